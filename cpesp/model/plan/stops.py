"""Stops and stations, and the calls of lines at them."""

from collections.abc import Collection, Sequence
from itertools import combinations
from math import gcd, lcm
from typing import NamedTuple

from attrs import field, frozen

from cpesp.model.errors import InputError, quoted
from cpesp.model.numbers import Number, exact
from cpesp.model.times import TIME, as_times

CallName = str | tuple[str, int]  # a stop, or a stop and a visit


class Call(NamedTuple):
    """A line's departure from a stop, or its arrival: `offset` after the timetable's time for `key`."""

    line: str
    stop: str
    offset: int
    interval: int
    position: int
    dwell: int = 0
    boards: bool = True
    alights: bool = True
    arrives: bool = False
    event: int = 0  # where the timetable has a time for each event, and not one for each line

    @property
    def key(self) -> str | int:
        return self.event or self.line


def call_names(stops: Sequence[str], positions: Collection[int]) -> tuple[CallName, ...]:
    """How a plan names these calls of a line."""
    return tuple(
        stop if stops.count(stop) == 1 else (stop, stops[: at + 1].count(stop))
        for at, stop in enumerate(stops)
        if at in positions
    )


@frozen
class StopRule:
    """A `[[stop]]`. An exempt one counts for nothing, and lines may leave it together."""

    name: str
    weight: Number = field(default=1, converter=exact)
    exempt: bool = False
    id: str | None = None  # these describe it for GTFS and for pictures
    label: str | None = None
    station: str | None = None
    lat: float | None = None
    lon: float | None = None
    capacity: int | None = None  # vehicles that can stand there at once
    terminal: str | None = None  # vehicles can turn between the stops that share it
    station_name: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.capacity is not None and self.capacity < 1:
            raise InputError(f"stop {quoted(self.name)} needs a capacity of at least 1")
        if self.weight < 0:
            raise InputError(f"stop {quoted(self.name)} has a negative weight")
        if abs(self.lat or 0) > 90 or abs(self.lon or 0) > 180:
            raise InputError(f"the coordinates of stop {quoted(self.name)} are not on Earth")


@frozen
class Station:
    """A `[[station]]`: one stop, or all that name it as their station."""

    name: str
    transfer: int | None = field(default=None, converter=as_times, metadata=TIME)
    lat: float | None = None
    lon: float | None = None
    platforms: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.platforms is not None and self.platforms < 1:
            raise InputError(f"station {quoted(self.name)} needs at least 1 platform")


@frozen
class Agency:
    name: str
    url: str = "https://example.org"
    timezone: str = "Etc/UTC"


class Stop(NamedTuple):
    """Departures that should be evenly spread."""

    name: str
    weight: Number
    calls: list[Call]

    @property
    def cycle(self) -> int:
        return lcm(*(call.interval for call in self.calls))

    @property
    def departures(self) -> int:
        """In one cycle."""
        cycle = self.cycle
        return sum(cycle // call.interval for call in self.calls)

    @property
    def headway_bound(self) -> int:
        """The equal share of the cycle, or half of what two of the lines have in common."""
        halves = (gcd(a.interval, b.interval) // 2 for a, b in combinations(self.calls, 2))
        return min([self.cycle // self.departures, *halves])
