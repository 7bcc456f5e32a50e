"""Sizes beyond which input is refused. docs/formats.md lists them."""

from fractions import Fraction

from cpesp.model.errors import InputError
from cpesp.model.numbers import Number, exact, readable

MAX_PERIOD = 86_400  # a day in seconds
LONGEST_CYCLE = 1440  # minutes, for the common period of different intervals
MAX_EVENTS = 2_000_000
MAX_ACTIVITIES = 5_000_000
MAX_NUMBER = 10**18
MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_TRIPS = 2_000_000
MAX_WORKERS = 256
WIDEST_PERIOD = 8192  # for the annealer: it keeps the multiplication that replaces `%` exact


def require_period(period: int, name: str = "period") -> None:
    if not 0 < period <= MAX_PERIOD:
        raise InputError(f"the {name} must be between 1 and {MAX_PERIOD:,}, not {readable(period)}")


def cycle_obstacle(cycle: int, longest_interval: int, units_per_minute: Number) -> str | None:
    if cycle <= max(LONGEST_CYCLE * units_per_minute, longest_interval):
        return None
    return (
        "the lines repeat together only every "
        f"{readable(exact(Fraction(cycle) / units_per_minute))} minutes, and the "
        f"limit is {LONGEST_CYCLE:,}; choose intervals that divide one period, such as 60 or 120"
    )


def require_size(events: int, activities: int) -> None:
    if events > MAX_EVENTS:
        raise InputError(f"{events:,} events are more than the limit of {MAX_EVENTS:,}")
    if activities > MAX_ACTIVITIES:
        raise InputError(f"{activities:,} activities are more than the limit of {MAX_ACTIVITIES:,}")


def require_plan_size(meetings: int) -> None:
    if meetings > MAX_ACTIVITIES:
        raise InputError(f"{meetings:,} pairs of calls share a stop; the limit is {MAX_ACTIVITIES:,}")
