"""Line plans: each direction is a line with an interval, timed from departure to departure."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

from attrs import field, frozen

from cpesp.model.assumptions import Assumptions
from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import MAX_PERIOD, require_period
from cpesp.model.numbers import Number
from cpesp.model.plan.capacities import stop_capacities
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import PRIORITY_WEIGHTS, Requirement
from cpesp.model.plan.services import FORWARD, Service, WrittenLine, as_tuple, both_ways
from cpesp.model.plan.stops import Agency, Call, Stop, StopRule
from cpesp.model.times import PARTS, TIME, as_bounds, as_times

FirstDepartures = Mapping[str, int]


@frozen
class Line(WrittenLine):
    """A `[[line]]` of a line plan. A running time includes the dwell at its end, and may be a range."""

    name: str
    interval: int = field(converter=as_times, metadata=TIME)
    stops: tuple[str, ...] = field(converter=as_tuple)
    run: tuple[Any, ...] = field(default=(), converter=as_times, metadata=TIME)
    today: Any = field(default=None, kw_only=True, converter=as_times, metadata=TIME)
    dwell: tuple[int, ...] = field(
        default=(), kw_only=True, converter=as_times, metadata=TIME
    )  # at each stop, before it leaves
    one_way: bool = field(default=True, kw_only=True)

    def __attrs_post_init__(self) -> None:
        name = quoted(self.name)
        require_period(self.interval, f"interval of line {name}")
        if not self.stops:
            raise InputError(f"line {name} has no stops")
        if len(self.run) != len(self.stops) - 1:
            needs = f"{len(self.stops) - 1} running times, not {len(self.run)}"
            raise InputError(f"line {name} has {len(self.stops)} stops, so it needs {needs}")
        if any(not isinstance(minutes, tuple) and minutes < 0 for minutes in self.run):
            raise InputError(f"line {name} has a negative running time")
        if self.dwell and len(self.dwell) != len(self.stops):
            raise InputError(f"line {name} needs a dwell time for each of its stops, or none")
        WrittenLine.__attrs_post_init__(self)
        if not 0 <= (self.dwell or (0,))[0] <= MAX_PERIOD or any(
            min(run[0], dwell) < 0 for run, dwell in zip(self.services[0].run, self.dwell[1:])
        ):
            raise InputError(f"a dwell time of line {name} is negative, or above the run before it")

    @cached_property
    def services(self) -> list[Service]:
        dwell = [
            0 if stop in self.skip and 0 < at < len(self.run) else stay
            for at, (stop, stay) in enumerate(zip(self.stops, self.dwell or (0,) * len(self.stops)))
        ]
        bounds = (as_bounds(run) if isinstance(run, tuple) else (run, run) for run in self.run)
        layover = max(dwell[0], dwell[-1])
        out = self._service(
            [(least - stay, most - stay) for (least, most), stay in zip(bounds, dwell[1:])],
            zip(dwell, dwell),
            direction="" if self.one_way else FORWARD,
            interval=self.interval,
            ring_dwell=self.dwell_at.get(self.stops[0], (layover, layover + self.interval - 1))
            if self.ring
            else None,
        )
        return both_ways(out, self.today, self.one_way)

    @property
    def duration(self) -> int:
        """From the first departure to the arrival at the last stop."""
        return self.services[0].duration

    @property
    def calls(self) -> list[Call]:
        return self.services[0].calls

    def call(self, stop: str, visit: int) -> Call:
        return self.calls[self.positions(stop, visit)[0]]


@frozen(repr=False)
class LinePlan(Plan):
    """The keywords are the keys of a line plan's file, with `stop_rules` for its `[[stop]]` entries."""

    lines: tuple[Line, ...] = field(converter=as_tuple, metadata=PARTS)
    requirements: tuple[Requirement, ...] = field(default=(), converter=as_tuple, metadata=PARTS)
    stop_rules: tuple[StopRule, ...] = field(default=(), converter=as_tuple)
    priority_weights: Mapping[str, Number] = field(default=PRIORITY_WEIGHTS, hash=False)
    allow_simultaneous: bool = False
    name: str = field(default="", eq=False)
    agencies: tuple[Agency, ...] = ()
    assumptions: Assumptions = field(factory=Assumptions, metadata=PARTS)

    def __repr__(self) -> str:
        return f"<LinePlan {self.name!r}: {len(self.lines)} lines, {len(self.requirements)} requirements>"

    def _services_of(self, line: Line) -> list[Service]:
        return line.services

    def freely_spaced(self) -> Self:
        raise InputError("the trips of a line with an interval are always evenly spaced")

    @cached_property
    def fixed(self) -> bool:
        rings_are_free = not any(line.ring and line.stops[0] in line.dwell_at for line in self.lines)
        return rings_are_free and all(each.is_fixed and not each.direction for each in self.all_services)

    @property
    def today(self) -> Mapping[Any, int] | None:
        from cpesp.model.plan.timetables import present_timetable

        return present_timetable(self)

    @property
    def limited_stops(self) -> list[tuple[Stop, int]]:
        """Those whose capacity some timetable could exceed, with that capacity."""
        counts = (each for each in stop_capacities(self) if not each.numbered)
        return [
            (Stop(c.stop, self.rules[c.stop].weight, [d.departure for d in c.dwellings]), c.limit)
            for c in counts
        ]
