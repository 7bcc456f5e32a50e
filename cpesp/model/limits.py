"""Sizes beyond which input is refused. docs/formats.md lists them."""

from cpesp.model.errors import InputError

MAX_PERIOD = 86_400  # a day in seconds
MAX_EVENTS = 2_000_000
MAX_ACTIVITIES = 5_000_000
MAX_NUMBER = 10**18
MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_TRIPS = 2_000_000
MAX_WORKERS = 256
WIDEST_PERIOD = 8192  # for the annealer: it keeps the multiplication that replaces `%` exact


def require_period(period: int, name: str = "period") -> None:
    if not 1 <= period <= MAX_PERIOD:
        raise InputError(f"the {name} must be between 1 and {MAX_PERIOD:,}, not {period:,}")


def require_size(events: int, activities: int) -> None:
    if events > MAX_EVENTS:
        raise InputError(f"{events:,} events are more than the limit of {MAX_EVENTS:,}")
    if activities > MAX_ACTIVITIES:
        raise InputError(f"{activities:,} activities are more than the limit of {MAX_ACTIVITIES:,}")


def require_plan_size(meetings: int) -> None:
    if meetings > MAX_ACTIVITIES:
        raise InputError(f"{meetings:,} pairs of calls share a stop; the limit is {MAX_ACTIVITIES:,}")
