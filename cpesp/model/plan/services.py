"""What the lines of both dialects share, and the one form that they take inside a plan."""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from attrs import evolve, field, frozen

from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.numbers import Number
from cpesp.model.plan.stops import Call, CallName
from cpesp.model.times import HALF_TIME, TIME, Bounds, as_times, bounds_by_stop

FORWARD, BACKWARD = ">", "<"


def as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


def _call_names(names: Iterable[Any]) -> tuple[CallName, ...]:
    return tuple(name if isinstance(name, str) else (name[0], name[1]) for name in names)


@frozen(kw_only=True)
class WrittenLine:
    """`stops` is the whole way, with those in `skip` that the line passes."""

    name: str
    stops: tuple[str, ...]
    skip: tuple[str, ...] = field(default=(), converter=as_tuple)
    dwell_at: Mapping[str, Bounds] = field(converter=bounds_by_stop, metadata=TIME, factory=dict, hash=False)
    arrival_only: tuple[CallName, ...] = field(default=(), converter=_call_names)
    departure_only: tuple[CallName, ...] = field(default=(), converter=_call_names)
    ring: bool = False  # vehicles and passengers go on from the last stop, which is the first
    symmetry: Number | None = field(default=None, converter=as_times, metadata=HALF_TIME)
    asymmetric: bool = False  # the plan's symmetry minute doesn't apply
    track: int = 1
    vehicle: str | None = None
    turnaround: int | None = field(default=None, converter=as_times, metadata=TIME)
    route: str | None = None  # the lines of a route are one line to vehicles
    route_type: int | None = None  # these describe it for GTFS and for pictures
    color: str | None = None
    agency: str | None = None
    short_name: str | None = None
    long_name: str | None = None
    text_color: str | None = None

    def __attrs_post_init__(self) -> None:
        name, inner = quoted(self.name), self.stops[1:-1]
        if not all(re.fullmatch("[0-9A-Fa-f]{6}", c) for c in (self.color, self.text_color) if c is not None):
            raise InputError(f"the color of line {name} must be six hexadecimal digits")
        for stop in (*self.skip, *self.dwell_at):
            if stop not in inner and not (self.ring and stop == self.stops[0] and stop not in self.skip):
                raise InputError(
                    f"{quoted(stop)} is not between the ends of line {name}{suggestion(stop, inner)}"
                )
        if self.track < 1:
            raise InputError(f"the track of line {name} must be at least 1")
        if self.ring and (len(self.stops) < 3 or self.stops[0] != self.stops[-1]):
            raise InputError(f"line {name} is a ring, so its last stop must be its first one again")
        if self._marked(self.arrival_only, 0) & self._marked(self.departure_only, len(self.stops) - 1):
            raise InputError(f"a call of line {name} is both arrival only and departure only")

    def positions(self, stop: str, visit: int | None = None) -> list[int]:
        here = [at for at, name in enumerate(self.stops) if name == stop]
        if not here:
            raise InputError(
                f"line {quoted(self.name)} doesn't call at {quoted(stop)}{suggestion(stop, self.stops)}"
            )
        if visit is not None and not 1 <= visit <= len(here):
            raise InputError(
                f"line {quoted(self.name)} has no visit {visit} at {quoted(stop)}; it has {len(here)}"
            )
        return here if visit is None else [here[visit - 1]]

    def _marked(self, names: tuple[CallName, ...], spared: int) -> set[int]:
        """A ring's name for its terminus means its end, or its start, and not both."""
        found = (self.positions(name) if isinstance(name, str) else self.positions(*name) for name in names)
        return {at for here in found for at in here if at != spared or len(here) == 1}

    def _service(self, run: Iterable[Bounds], dwell: Iterable[Bounds], **rhythm: Any) -> "Service":
        """The way out, from the times that the dialect gives each leg and each stop."""
        last = len(self.stops) - 1
        passed = {at for at in range(1, last) if self.stops[at] in self.skip} if self.skip else set()
        stays = (
            (0, 0) if at in passed else self.dwell_at.get(stop, own) if 0 < at < last else own
            for at, (stop, own) in enumerate(zip(self.stops, dwell))
        )
        return Service(
            line=self,
            stops=self.stops,
            run=tuple(run),
            dwell=tuple(stays),
            no_boarding=frozenset(passed | self._marked(self.arrival_only, 0)),
            no_alighting=frozenset(passed | self._marked(self.departure_only, last)),
            **rhythm,
        )


@frozen(kw_only=True, eq=False)
class Service:
    """One direction of a line: `frequency` trains in each `interval`.

    The direction is empty on a line of the dialect in which each direction is a line of its own.
    """

    line: WrittenLine
    direction: str
    stops: tuple[str, ...]
    run: tuple[Bounds, ...]  # from each departure to the next arrival
    dwell: tuple[Bounds, ...]  # at each stop, the ends included
    no_boarding: frozenset[int]  # positions; one that is in both sets is passed
    no_alighting: frozenset[int]
    interval: int
    frequency: Bounds = (1, 1)
    even: bool = False
    ring_dwell: Bounds | None = None
    today: int | None = None  # its first departure in the present timetable

    @property
    def name(self) -> str:
        return f"{self.line.name} {self.direction}".rstrip()

    @property
    def is_fixed(self) -> bool:
        return all(least == most for least, most in (*self.run, *self.dwell))

    def passes(self, position: int) -> bool:
        return position in self.no_boarding and position in self.no_alighting

    def has(self, position: int, arrives: bool) -> bool:
        """Without a direction, even the ends have both an arrival and a departure."""
        return not self.direction or position != (0 if arrives else len(self.run))

    @cached_property
    def calls(self) -> list[Call]:
        """The departures of a train that takes the least times."""
        steps = (run[0] + dwell[0] for run, dwell in zip(self.run, self.dwell[1:]))
        name, closed, shut = self.name, self.no_boarding, self.no_alighting
        return [
            Call(name, stop, offset, self.interval, at, dwell[0], at not in closed, at not in shut)
            for at, (stop, offset, dwell) in enumerate(
                zip(self.stops, accumulate(steps, initial=0), self.dwell)
            )
        ]

    @property
    def duration(self) -> int:
        """The least, from the first departure to the arrival at the last stop."""
        return self.calls[-1].offset - self.dwell[-1][0] * bool(self.run)

    def reversed(self, today: int | None) -> "Service":
        """Where the way out only sets down, the way back only picks up."""
        last = len(self.run)
        return evolve(
            self,
            direction=BACKWARD,
            stops=self.stops[::-1],
            run=self.run[::-1],
            dwell=self.dwell[::-1],
            no_boarding=frozenset(last - at for at in self.no_alighting),
            no_alighting=frozenset(last - at for at in self.no_boarding),
            today=today,
        )

    def end_to_end(self) -> "Service":
        """Of one with fixed times: all that vehicles need to know."""
        return evolve(
            self,
            stops=(self.stops[0], self.stops[-1]),
            run=((self.duration, self.duration),),
            dwell=(self.dwell[0], self.dwell[-1]),
            no_boarding=frozenset(),
            no_alighting=frozenset(),
        )

    def next_on_ring(self, repetition: int, trains: int) -> int:
        """The train that one becomes after a circuit, which takes as few intervals as the
        least times allow.
        """
        assert self.ring_dwell is not None
        ahead = -(-(self.duration + self.ring_dwell[0]) * self.frequency[1] // self.interval)
        return (repetition - 1 + ahead) % trains + 1


def both_ways(out: Service, today: Any, one_way: bool) -> list[Service]:
    """`today` is a first departure, or one for each direction."""
    times = list(today) if isinstance(today, tuple) else [today]
    if today is not None and len(times) != 2 - one_way:
        needs = "one first departure" if one_way else "a first departure for each direction, such as [12, 41]"
        raise InputError(f"today of line {quoted(out.line.name)} needs {needs}")
    out = evolve(out, today=times[0]) if today is not None else out
    return [out] if one_way else [out, out.reversed(times[-1])]


def has_repeated_stop(stops: Iterable[str]) -> bool:
    return any(a == b for a, b in pairwise(stops))
