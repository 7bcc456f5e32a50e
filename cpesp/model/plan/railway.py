"""Railway plans: a line runs both ways, some times a period, within bounds on running and dwell times."""

from collections.abc import Iterable
from functools import cached_property
from math import lcm
from typing import Any, Self

from attrs import evolve, field, frozen

from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import cycle_obstacle, require_period, require_size
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.services import FORWARD, Service, WrittenLine, as_tuple, both_ways, has_repeated_stop
from cpesp.model.times import PARTS, TIME, Bounds, as_bounds, as_times


def _each_as_bounds(times: Iterable[Any]) -> tuple[Bounds, ...]:
    return tuple(map(as_bounds, times))


@frozen(kw_only=True)
class RailLine(WrittenLine):
    """A `[[line]]` of a railway plan. It has a `frequency` in each period, or an `interval`."""

    name: str
    stops: tuple[str, ...] = field(converter=as_tuple)
    run: tuple[Bounds, ...] = field(converter=_each_as_bounds, metadata=TIME)
    frequency: Bounds = field(default=(1, 1), converter=as_bounds)
    interval: int | None = field(default=None, converter=as_times, metadata=TIME)
    dwell: Bounds | None = field(converter=as_bounds, metadata=TIME, default=None)
    even: bool = False
    one_way: bool = False
    today: Any = field(default=None, converter=as_times, metadata=TIME)

    def __attrs_post_init__(self) -> None:
        name = quoted(self.name)
        if len(self.stops) < 2 or has_repeated_stop(self.stops):
            raise InputError(f"line {name} needs two or more stops, each unlike the one before")
        if len(self.run) != len(self.stops) - 1:
            needs = f"{len(self.stops) - 1} running times, not {len(self.run)}"
            raise InputError(f"line {name} needs {needs}; a range stands in brackets of its own")
        if self.frequency[1] < 1 or not all(isinstance(count, int) for count in self.frequency):
            raise InputError(f"the highest frequency of line {name} must be a whole number, and at least 1")
        if (self.even or self.ring) and self.frequency[0] < self.frequency[1]:
            raise InputError(
                f"line {name} has a range of frequencies, so it can't be evenly spaced, or a ring"
            )
        if self.interval is not None:
            require_period(self.interval, f"interval of line {name}")
            if self.frequency != (1, 1):
                raise InputError(f"line {name} has both a frequency and an interval; keep one of them")
        WrittenLine.__attrs_post_init__(self)


@frozen(kw_only=True, repr=False)
class RailPlan(Plan):
    """The keywords are the keys of a railway plan's file, with `stop_rules` for its `[[stop]]` entries."""

    period: int = field(converter=as_times, metadata=TIME)
    lines: tuple[RailLine, ...] = field(converter=as_tuple, metadata=PARTS)
    headway: int = field(default=3, converter=as_times, metadata=TIME)
    dwell: Bounds = field(converter=as_bounds, metadata=TIME, default=(1, 3))
    allow_simultaneous: bool = True

    def __attrs_post_init__(self) -> None:
        Plan.__attrs_post_init__(self)
        require_period(self.period)
        require_size(sum(4 * len(line.run) * line.frequency[1] for line in self.lines), 0)
        if cause := self.cycle_obstacle:
            raise InputError(cause)
        require_period(self.cycle, "common period of the lines")
        for line in self.lines if self.cycle > self.period else ():
            if line.frequency[0] < line.frequency[1]:
                raise InputError(
                    f"line {quoted(line.name)} has a range of frequencies, so each interval "
                    "must divide the period"
                )

    def __repr__(self) -> str:
        return f"<RailPlan {self.name!r}: {len(self.lines)} lines>"

    def _services_of(self, line: RailLine) -> list[Service]:
        interval, frequency = line.interval or self.period, line.frequency
        if line.even and interval % frequency[1] == 0:
            interval, frequency = interval // frequency[1], (1, 1)
        out = line._service(
            line.run,
            [(0, 0), *[line.dwell or self.dwell] * (len(line.run) - 1), (0, 0)],
            direction=FORWARD,
            interval=interval,
            frequency=frequency,
            even=line.even,
            ring_dwell=self.dwell_of(line, line.stops[0]) if line.ring else None,
        )
        return both_ways(out, line.today, line.one_way)

    @property
    def fixed(self) -> bool:
        return False

    @cached_property
    def cycle(self) -> int:
        return lcm(self.period, *(line.interval or 1 for line in self.lines))

    @property
    def cycle_obstacle(self) -> str | None:
        longest = max([self.period, *(line.interval or 1 for line in self.lines)])
        return cycle_obstacle(self.cycle, longest, self.units_per_minute * self.scale)

    def freely_spaced(self) -> Self:
        return evolve(self, lines=[evolve(line, even=False) for line in self.lines])

    def without_tracks(self) -> Self:
        return Plan.without_tracks(self)

    def at_highest_frequencies(self) -> Self:
        """Every optional train has to run. Events keep their numbers."""
        return evolve(self, lines=[evolve(line, frequency=line.frequency[1]) for line in self.lines])

    def dwell_of(self, line: RailLine, stop: str) -> Bounds:
        return line.dwell_at.get(stop) or line.dwell or self.dwell
