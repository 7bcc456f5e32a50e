"""What a planner asks of a retiming, and what comes of it."""

import datetime
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from attrs import field, frozen

from cpesp.model.delays import UnderDelays, require_percent
from cpesp.model.errors import InputError
from cpesp.model.plan.hours import Hours

DEFAULT_WINDOW, DEFAULT_SHIFT = "07:00-19:00", 10
EVERYTHING = "*"


@frozen(kw_only=True)
class RetimingRequest:
    date: datetime.date | None
    window: Hours
    max_shifts: Mapping[str, int] = field(factory=dict)  # minutes, by a pattern of names
    best: int | None = None  # how many routes may change
    unlock: bool = False  # these two are for a Netzgrafik
    conflicts_first: bool = False
    mean_delay: float | None = None  # percent

    def __attrs_post_init__(self) -> None:
        require_percent(self.mean_delay or 0)
        if any(minutes < 0 or minutes != int(minutes) for minutes in self.max_shifts.values()):
            raise InputError("a largest shift must be a whole number of minutes, and not negative")
        if self.best is not None and self.best < 1:
            raise InputError(f"the number of routes to change must be at least 1, not {self.best}")

    @property
    def is_for_a_day(self) -> bool:
        return bool(self.date or self.best) or str(self.window) != DEFAULT_WINDOW.replace("-", " to ")


class Change(NamedTuple):
    before: float
    after: float

    @property
    def percent(self) -> float:
        return 100 * (self.after / self.before - 1) if self.before else 0.0


class DayFigures(NamedTuple):
    """Mean journeys are in minutes. The date stands for `days` days with about the same trips."""

    date: datetime.date
    days: int
    journey: Change
    whole_day: Change
    second_demand: Change
    vehicles: Change
    sampled: bool  # whether the journeys are to a sample of the destinations


class RouteShift(NamedTuple):
    """Successive trips that move alike. `first` and `last` are their departures in the source."""

    date: datetime.date
    route: str
    route_id: str
    origin: str
    destination: str
    first: str
    last: str
    trips: int
    minutes: int
    hold_minutes: int  # how much longer they stop at `hold_at`
    hold_at: str


@frozen(kw_only=True)
class Retiming:
    """`days` has the chosen date first, and is empty if no journeys were worked out."""

    status: Literal["improved", "unchanged"]
    reason: str
    date: datetime.date
    window: Hours
    demand: Literal["modelled", "counted"]
    days: tuple[DayFigures, ...] = ()
    trips_moved: int = 0
    shifts: tuple[RouteShift, ...] = ()
    remarks: tuple[str, ...] = ()
    seconds: float = 0.0
    under_delays: UnderDelays | None = None  # where a report or a mean delay was asked for

    @property
    def change_percent(self) -> float:
        """Of the mean journey in the window on the chosen date. A gain is negative."""
        return self.days[0].journey.percent if self.days else 0.0


@frozen(kw_only=True)
class NetzgrafikRetiming:
    """The mean journey is in minutes. Conflicts are those of one cycle, which is mostly two hours."""

    status: Literal["improved", "unchanged"]
    reason: str
    demand: Literal["modelled", "counted"]
    journey: Change
    conflicts: Change
    train_sets: Change
    shifts: tuple[Mapping[str, Any], ...] = field(repr=False, hash=False)
    meetings: tuple[Mapping[str, Any], ...] = field(repr=False, hash=False)
    conflicts_left: tuple[Mapping[str, Any], ...] = field(repr=False, hash=False)
    remarks: tuple[str, ...] = ()
    seconds: float = 0.0
    under_delays: UnderDelays | None = None  # where a report or a mean delay was asked for

    @property
    def change_percent(self) -> float:
        return self.journey.percent
