"""The delays that a timetable is tried under, and what comes of it."""

from collections.abc import Mapping
from math import isfinite
from typing import Any

from attrs import field, frozen

from cpesp.model.errors import InputError

USUAL_DELAY_PERCENT, DEFAULT_RUNS, DEFAULT_HOURS = 5.0, 100, 18.0
PUNCTUAL_MINUTES = 3
SEARCH_STREAM = 1
_MOST_PERCENT, _MOST_HOURS = 1000, 168


def require_percent(percent: float) -> float:
    if not 0 <= percent <= _MOST_PERCENT:
        raise InputError(f"a mean delay must be from 0 to {_MOST_PERCENT} percent, not {float(percent):g}")
    return float(percent)


@frozen
class Delays:
    """A run's mean delay is so many percent of its least running time. `wait` is in minutes."""

    percent: float = field(converter=require_percent)
    runs: int = DEFAULT_RUNS
    seed: int = 0
    wait: float = 0.0
    hours: float = DEFAULT_HOURS
    by_line: Mapping[int, float] = field(factory=dict, hash=False)
    stream: int = 0  # a search draws from another than the simulation that confirms it

    def __attrs_post_init__(self) -> None:
        if self.runs < 1:
            raise InputError(f"there must be at least 1 run, not {self.runs}")
        if not (isfinite(self.wait) and self.wait >= 0):
            raise InputError(f"the longest wait must be 0 or more minutes, not {self.wait:g}")
        if not 0 < self.hours <= _MOST_HOURS:
            raise InputError(
                f"a day must have more than 0 and at most {_MOST_HOURS} hours, not {self.hours:g}"
            )


@frozen(kw_only=True)
class Simulation:
    """Times are minutes, except that `travel_time` is the sum over all passengers, as `check` gives it.

    `intervals` has the 95% confidence interval of each simulated figure, by its name.
    """

    runs: int
    punctuality_percent: float
    mean_delay: float
    missed_transfers_percent: float | None = None
    planned_journey: float | None = None
    journey: float | None = None
    travel_time: float | None = None
    intervals: Mapping[str, tuple[float, float]] = field(factory=dict, repr=False, hash=False)
    connections: tuple[Mapping[str, Any], ...] = field(default=(), repr=False, hash=False)
    places: tuple[Mapping[str, Any], ...] = field(default=(), repr=False, hash=False)
    unstable: Mapping[str, Any] | None = field(default=None, hash=False)
    remarks: tuple[str, ...] = ()


@frozen
class UnderDelays:
    """A timetable and its retiming, with the same delays and the same passengers."""

    percent: float
    before: Simulation
    after: Simulation

    @property
    def change_percent(self) -> float:
        """Of the journey that passengers really get."""
        return 100 * ((self.after.journey or 0) / self.before.journey - 1) if self.before.journey else 0.0
