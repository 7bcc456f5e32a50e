"""Line plans with fixed running times, and the planner's requirements (Lückerath et al. 2018)."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, combinations, repeat
from math import gcd, lcm
from typing import Any, NamedTuple

from attrs import field, frozen

from cpesp.model.assumptions import Assumptions
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.limits import MAX_PERIOD, require_period
from cpesp.model.numbers import Number

FirstDepartures = Mapping[str, int]
CallName = str | tuple[str, int]  # a stop, or a stop and a visit
PRIORITY_WEIGHTS: Mapping[str, Number] = {
    "high": 1,
    "medium": Fraction(1, 4),
    "low": Fraction(1, 8),
    "prohibited": Fraction(1, 32),
}


class Call(NamedTuple):
    """A line's departure from a stop, `offset` minutes after its first departure."""

    line: str
    stop: str
    offset: int
    interval: int
    position: int
    dwell: int = 0
    boards: bool = True
    alights: bool = True


@frozen
class Line:
    name: str
    interval: int
    stops: tuple[str, ...]
    run: tuple[int, ...]
    today: int | None = None  # its first departure in the present timetable
    route: str | None = None  # these describe it for GTFS and for pictures
    route_type: int | None = None
    color: str | None = None
    agency: str | None = None
    dwell: tuple[int, ...] = ()  # the minutes it stands at each stop before it leaves
    arrival_only: tuple[CallName, ...] = ()
    departure_only: tuple[CallName, ...] = ()
    short_name: str | None = None  # of its route, for GTFS
    long_name: str | None = None
    text_color: str | None = None

    def __attrs_post_init__(self) -> None:
        require_period(self.interval, f"interval of line {quoted(self.name)}")
        if not all(re.fullmatch("[0-9A-Fa-f]{6}", c) for c in (self.color, self.text_color) if c is not None):
            raise InputError(f"the color of line {quoted(self.name)} must be six hexadecimal digits")
        if not self.stops:
            raise InputError(f"line {quoted(self.name)} has no stops")
        if len(self.run) != len(self.stops) - 1:
            needs = f"{len(self.stops) - 1} running times, not {len(self.run)}"
            raise InputError(f"line {quoted(self.name)} has {len(self.stops)} stops, so it needs {needs}")
        if any(minutes < 0 for minutes in self.run):
            raise InputError(f"line {quoted(self.name)} has a negative running time")
        if self.dwell and len(self.dwell) != len(self.stops):
            raise InputError(f"line {quoted(self.name)} needs a dwell time for each of its stops, or none")
        if any(not 0 <= stay <= most for stay, most in zip(self.dwell, (MAX_PERIOD, *self.run))):
            raise InputError(
                f"a dwell time of line {quoted(self.name)} is negative, or above the run before it"
            )
        if not all(call.boards or call.alights for call in self.calls):
            raise InputError(f"a call of line {quoted(self.name)} is both arrival only and departure only")

    @property
    def duration(self) -> int:
        """From the first departure to the arrival at the last stop."""
        return sum(self.run) - (self.dwell[-1] if self.run and self.dwell else 0)

    @cached_property
    def calls(self) -> list[Call]:
        ends, begins = self._marked(self.arrival_only, 0), self._marked(self.departure_only, len(self.run))
        timed = enumerate(zip(self.stops, accumulate(self.run, initial=0), self.dwell or repeat(0)))
        return [
            Call(self.name, stop, offset, self.interval, at, stay, at not in ends, at not in begins)
            for at, (stop, offset, stay) in timed
        ]

    def call(self, stop: str, visit: int) -> Call:
        return self.calls[self._positions(stop, visit)[0]]

    def _positions(self, stop: str, visit: int | None = None) -> list[int]:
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
        found = (self._positions(name) if isinstance(name, str) else self._positions(*name) for name in names)
        return {at for here in found for at in here if at != spared or len(here) == 1}


def call_names(stops: Sequence[str], positions: Collection[int]) -> tuple[CallName, ...]:
    """How a plan names these calls of a line."""
    return tuple(
        stop if stops.count(stop) == 1 else (stop, stops[: at + 1].count(stop))
        for at, stop in enumerate(stops)
        if at in positions
    )


@frozen(kw_only=True)
class Requirement:
    """`line` leaves `stop` some minutes after the line `after` or, without one, after the clock's zero."""

    line: str
    stop: str
    between: tuple[int, int]
    priority: str
    after: str | None = None
    after_stop: str | None = None
    visit: int = 1
    after_visit: int = 1
    wish: bool = False
    note: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.priority not in PRIORITY_WEIGHTS:
            hint = suggestion(self.priority, PRIORITY_WEIGHTS) or f"; use {', '.join(PRIORITY_WEIGHTS)}"
            raise InputError(f"there is no priority {quoted(self.priority)}{hint}")
        if self.after is None and (self.after_stop is not None or self.after_visit != 1):
            raise InputError("after_stop and after_visit need a line under after")

    @property
    def prohibited(self) -> bool:
        return self.priority == "prohibited"

    def window(self, modulus: int) -> tuple[int, int]:
        """A window such as 8 to 2 wraps round."""
        low, high = self.between
        return low, high if low <= high else low + (high - low) % modulus

    def subject(self, lines: Mapping[str, Line]) -> "Subject":
        def call(name: str, stop: str, visit: int) -> Call:
            if name not in lines:
                raise InputError(f"there is no line {quoted(name)}{suggestion(name, lines)}")
            return lines[name].call(stop, visit)

        own = call(self.line, self.stop, self.visit)
        if self.after is None:
            return Subject(own, None)
        return Subject(own, call(self.after, self.after_stop or self.stop, self.after_visit))


class Subject(NamedTuple):
    """The minutes from `anchor`, or from the clock's zero, to `call`. Its requirements form a group."""

    call: Call
    anchor: Call | None

    @property
    def modulus(self) -> int:
        return gcd(self.call.interval, self.anchor.interval if self.anchor else 0)

    def in_words(self, minutes: str) -> str:
        text = f"{self.call.line} leaves {self.call.stop}"
        if self.anchor is None:
            return f"{text} at minute {minutes} (every {self.modulus})"
        elsewhere = "" if self.anchor.stop == self.call.stop else f" leaves {self.anchor.stop}"
        return f"{text} {minutes} minutes after {self.anchor.line}{elsewhere} (modulo {self.modulus})"


@frozen
class StopRule:
    """An exempt stop counts for nothing, and lines may leave it together."""

    name: str
    weight: Number = 1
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
class Agency:
    name: str
    url: str = "https://example.org"
    timezone: str = "Etc/UTC"


class Stop(NamedTuple):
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


@frozen(repr=False)
class LinePlan:
    """Made by `cpesp.read`. Its attributes are private."""

    lines: tuple[Line, ...]
    requirements: tuple[Requirement, ...] = ()
    stop_rules: tuple[StopRule, ...] = ()
    priority_weights: Mapping[str, Number] = field(default=PRIORITY_WEIGHTS, hash=False)
    allow_simultaneous: bool = False
    name: str = field(default="", eq=False)
    agencies: tuple[Agency, ...] = ()
    assumptions: Assumptions = field(factory=Assumptions)

    def __repr__(self) -> str:
        return f"<LinePlan {self.name!r}: {len(self.lines)} lines, {len(self.requirements)} requirements>"

    @cached_property
    def _derived(self) -> dict[object, Any]:
        return {}

    @cached_property
    def today(self) -> dict[str, int] | None:
        """The present timetable, if every line states it."""
        first = {line.name: line.today for line in self.lines if line.today is not None}
        return first if len(first) == len(self.lines) else None

    @cached_property
    def rules(self) -> dict[str, StopRule]:
        """One for every stop."""
        given = {rule.name: rule for rule in self.stop_rules}
        return {stop: given.get(stop) or StopRule(stop) for line in self.lines for stop in line.stops}

    @cached_property
    def stops(self) -> list[Stop]:
        """Those that aren't exempt, with the calls that are departures."""
        leaving = (s._replace(calls=[call for call in s.calls if call.boards]) for s in self._all_stops)
        return [stop for stop in leaving if stop.calls and not self.rules[stop.name].exempt]

    @cached_property
    def limited_stops(self) -> list[tuple[Stop, int]]:
        """Those whose capacity some timetable could exceed, with that capacity."""
        limits = ((stop, self.rules[stop.name].capacity) for stop in self._all_stops)
        return [
            (stop, limit)
            for stop, limit in limits
            if limit and sum(call.dwell // call.interval + 1 for call in stop.calls) > limit
        ]

    @cached_property
    def _all_stops(self) -> list[Stop]:
        calls = defaultdict(list)
        for line in self.lines:
            for call in line.calls:
                calls[call.stop].append(call)
        return [Stop(name, self.rules[name].weight, here) for name, here in calls.items()]

    @cached_property
    def groups(self) -> dict[Subject, dict[int, Requirement]]:
        """The requirements on each subject, by their number in the plan, counted from 1."""
        lines = {line.name: line for line in self.lines}
        groups: dict[Subject, dict[int, Requirement]] = {}
        for number, requirement in enumerate(self.requirements, 1):
            groups.setdefault(requirement.subject(lines), {})[number] = requirement
        return groups
