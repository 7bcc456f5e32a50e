"""A Netzgrafik: a drawing of trains between nodes, with their times. All times here are seconds."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import permutations
from math import lcm
from typing import NamedTuple

from attrs import evolve, frozen

HOUR = 3600
LONGEST_HOLD = 600  # beyond the least dwell
PairDemand = Mapping[tuple[int, int], float]  # by the places of two nodes


class Node(NamedTuple):
    name: str
    full_name: str
    change: int  # the least time for one
    platforms: int  # 0 where the drawing doesn't say


class Trainrun(NamedTuple):
    name: str
    aliases: tuple[str, ...]
    interval: int
    offset: int  # an hour for the odd hours
    may_change_hours: bool  # between even and odd
    headway: int
    platform_headway: int
    turnaround: int


class Point(NamedTuple):
    """A departure or an arrival. It is the `field` of the section at that place in the file."""

    node: int
    section: int
    field: str
    time: int  # counted on along the run
    locked: bool
    symmetric: bool


class DrawnLeg(NamedTuple):
    leaves: Point
    arrives: Point
    travel: int  # as the drawing states it
    travel_locked: bool
    least_dwell: int | None  # at its end; None where the train passes


class DrawnRun(NamedTuple):
    """One direction of a chain of sections. The way back of a one-way train has times, but doesn't run."""

    name: str
    trainrun: Trainrun
    legs: list[DrawnLeg]
    runs: bool

    @property
    def points(self) -> list[Point]:
        return [point for leg in self.legs for point in leg[:2]]

    def stays(self) -> Iterator[tuple[int, int, int]]:
        """The node, the arrival and the departure wherever it stops, its ends included."""
        first = self.legs[0].leaves
        yield first.node, first.time, first.time
        for leg, onward in zip(self.legs, [*self.legs[1:], None]):
            if leg.least_dwell is not None:
                yield leg.arrives.node, leg.arrives.time, (onward.leaves if onward else leg.arrives).time

    def moved(self, seconds: Sequence[int]) -> "DrawnRun":
        points = [
            point._replace(time=point.time + by) for point, by in zip(self.points, seconds, strict=True)
        ]
        legs = [
            leg._replace(leaves=leaves, arrives=arrives, travel=leg.travel + late - early)
            for leg, leaves, arrives, early, late in zip(
                self.legs, points[::2], points[1::2], seconds[::2], seconds[1::2]
            )
        ]
        return self._replace(legs=legs)

    def starting_in(self, hour: int) -> "DrawnRun":
        start = self.legs[0].leaves.time
        return self.moved([hour + start % HOUR - start] * 2 * len(self.legs))


class Chain(NamedTuple):
    """The editor counts hours from the start of `out`. `number` is its trainrun's place in the file."""

    number: int
    out: DrawnRun
    back: DrawnRun
    ring: bool  # its sections close, so it is cut at one of its stops


def chain_of(number: int, out: DrawnRun, back: DrawnRun, ring: bool) -> Chain:
    """With each direction in the hour that the editor gives it."""
    out = out.starting_in(out.trainrun.offset)
    return Chain(
        number, out, back.starting_in(hour_back(out.legs[-1].arrives.time, out.trainrun.interval)), ring
    )


def hour_back(arrival: int, interval: int) -> int:
    return (arrival // interval * interval + interval - arrival % interval) // HOUR * HOUR


class Connection(NamedTuple):
    """A change that the planner wants, between two places among all the drawing's points."""

    arrival: int
    departure: int


@frozen
class Drawing:
    name: str
    nodes: list[Node]
    chains: list[Chain]
    connections: list[Connection]

    @cached_property
    def all_runs(self) -> list[DrawnRun]:
        return [run for chain in self.chains for run in (chain.out, chain.back)]

    @cached_property
    def runs(self) -> list[DrawnRun]:
        return [run for run in self.all_runs if run.runs]

    @cached_property
    def points(self) -> list[tuple[DrawnRun, Point]]:
        return [(run, point) for run in self.all_runs for point in run.points]

    @cached_property
    def cycle(self) -> int:
        return lcm(2 * HOUR, *(run.trainrun.interval for run in self.runs))

    def gravity(self) -> dict[tuple[int, int], float]:
        """A pair of nodes weighs the product of their stops in one cycle."""
        sizes: Counter[int] = Counter()
        for run in self.runs:
            for node, _, _ in run.stays():
                sizes[node] += self.cycle // run.trainrun.interval
        return {(a, b): sizes[a] * sizes[b] for a, b in permutations(sorted(sizes), 2)}

    def shifted(self, minutes: Sequence[int]) -> "Drawing":
        """By so many for each point. A train that may, changes between even and odd hours as it moves."""
        chains, left = [], iter(minutes)
        for number, *runs, ring in self.chains:
            out, back = (run.moved([60 * next(left) for _ in range(2 * len(run.legs))]) for run in runs)
            if (trainrun := out.trainrun).may_change_hours:
                trainrun = trainrun._replace(offset=out.legs[0].leaves.time // HOUR % 2 * HOUR)
            chains.append(
                chain_of(number, out._replace(trainrun=trainrun), back._replace(trainrun=trainrun), ring)
            )
        return evolve(self, chains=chains)


def clock_minute(seconds: int, cycle: int = HOUR) -> str:
    return f"{seconds % cycle / 60:.4g}"
