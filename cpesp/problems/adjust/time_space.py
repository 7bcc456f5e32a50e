"""A wished-for timetable as paths that may be shifted and stretched (Polinder et al. 2022, section 4)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from attrs import field, frozen

from cpesp.model.network import EventTimes, periodic_duration
from cpesp.model.plan.network import open_network
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.services import FORWARD
from cpesp.model.plan.shared_tracks import leg_pairs, legs_by_way, running_time
from cpesp.model.plan.trips import Leg, PlanTrip

_INTERCITY, _MIXED, _LOCAL = 4000, 3800, 3600

Delays = list[int | None]  # for each leg; None on a cancelled trip


@frozen(kw_only=True)
class ProfitStructure:
    """A profit structure. Penalties are for each time unit."""

    shift_penalty: int = 15
    stretch_penalty: int = 15
    max_shift: int = 5
    max_stretch: int = 5
    station_penalties: Mapping[str, int] = field(factory=dict, hash=False)
    profit_factor: int = 1


class PathStep(NamedTuple):
    """A leg. Its running time stays as wished."""

    leaves: int
    run: int
    way: int  # the same for legs that follow each other on one track
    headway: int
    room: int  # by how much the dwell before it may grow
    stations: tuple[str, str]


class TrainPath(NamedTuple):
    steps: range
    profit: int
    line: int
    side: int  # 1 out, -1 back, and 0 on a one-way line


class Clash(NamedTuple):
    """The second step's delay minus the first's must not be one of `length` values from `first` on."""

    one: int
    two: int
    first: int
    length: int


class Adjusted(NamedTuple):
    """A delay for each leg, or None where its train is cancelled. No profit is above `bound`."""

    delays: list[int | None]
    profit: int
    bound: int


@frozen
class TimeSpace:
    period: int
    steps: list[PathStep]
    paths: list[TrainPath]
    clashes: list[Clash]

    def rates(self, structure: ProfitStructure) -> list[int]:
        """What each unit of a step's delay costs, early or late."""
        rates, at_station = [], structure.station_penalties
        for path in self.paths:
            for at in path.steps:
                origin, destination = (at_station.get(station, 0) for station in self.steps[at].stations)
                rate = max(origin, structure.shift_penalty) if at == path.steps[0] else origin
                rates.append(rate + destination * (at == path.steps[-1]))
        return rates

    def profit(self, structure: ProfitStructure, delays: Sequence[int | None]) -> int:
        rates, total = self.rates(structure), 0
        for path in self.paths:
            own = [delay for at in path.steps if (delay := delays[at]) is not None]
            if own:
                total += path.profit * structure.profit_factor - structure.stretch_penalty * (
                    own[-1] - own[0]
                )
                total -= sum(rates[at] * abs(delay) for at, delay in zip(path.steps, own))
        return total


class WishedTimetable:
    """The trips that run in a timetable that keeps its running and dwell times."""

    def __init__(self, plan: Plan, times: EventTimes) -> None:
        self._plan, self._times = plan, times
        self.trips = [trip for trip in plan.trips if trip.start in times]
        self._legs = [leg for trip in self.trips for leg in trip.legs]
        ways = self._way_numbers()
        lines, profits = {line.name: at for at, line in enumerate(plan.lines)}, self._profits()
        steps: list[PathStep] = []
        paths = []
        for trip in self.trips:
            side = 0 if len(plan.services[trip.line.name]) == 1 else 1 if trip.direction == FORWARD else -1
            span = range(len(steps), len(steps) + len(trip.legs))
            paths.append(TrainPath(span, profits[trip.line.name], lines[trip.line.name], side))
            for before, leg in zip([None, *trip.legs], trip.legs):
                track = ways[leg], leg.way.headway
                timing = times[leg.leaves.id] % plan.cycle, running_time(leg, times)
                steps.append(
                    PathStep(
                        *timing, *track, self._room(trip, before, leg), (leg.leaves.stop, leg.arrives.stop)
                    )
                )
        self.space = TimeSpace(plan.cycle, steps, paths, self._clashes())

    def timetable(self, delays: Delays) -> dict[int, int]:
        return {
            event.id: (self._times[event.id] + delay) % self._plan.cycle
            for leg, delay in zip(self._legs, delays)
            for event in leg[:2]
            if delay is not None
        }

    def _way_numbers(self) -> dict[Leg, int]:
        """Legs share a number only if any two of them keep the headway at both ends."""
        plan, numbers = self._plan, dict[object, int]()
        pairs = (pair for legs in legs_by_way(plan).values() for pair in leg_pairs(plan, legs))
        loose = {pair.one.way for pair in pairs if pair.own_way}
        keys = (
            leg if leg.way in loose or leg.way.departures_only else (leg.way, leg.origin)
            for leg in self._legs
        )
        return {leg: numbers.setdefault(key, len(numbers)) for leg, key in zip(self._legs, keys)}

    def _room(self, trip: PlanTrip, before: Leg | None, leg: Leg) -> int:
        if before is None or leg.leaves.kind == "pass":
            return 0
        least, most = trip.service.dwell[trip.legs.index(leg)]
        times, period = self._times, self._plan.cycle
        dwell = periodic_duration(times[leg.leaves.id] - times[before.arrives.id], least, period)
        return min(most, least + period - 1) - dwell

    def _profits(self) -> dict[str, int]:
        """A line that passes stations is an intercity, unless it also stops where others pass."""
        passed = {stop for line in self._plan.lines for stop in line.skip}
        trains = Counter((leg.leaves.stop, leg.arrives.stop) for leg in self._legs)
        profits = {}
        for line in self._plan.lines:
            mixed = passed & (set(line.stops[1:-1]) - set(line.skip))
            base = _LOCAL if not line.skip else _MIXED if mixed else _INTERCITY
            profits[line.name] = base // max(min((trains[leg] for leg in pairwise(line.stops)), default=1), 1)
        return profits

    def _clashes(self) -> list[Clash]:
        """Even spacing is kept too."""
        times, period = self._times, self._plan.cycle
        number = {leg: at for at, leg in enumerate(self._legs)}
        clashes = []
        for legs in legs_by_way(self._plan).values():
            for pair in leg_pairs(self._plan, legs):
                one, two, _ = pair
                if one not in number or two not in number:
                    continue
                low, high = pair.forbidden_gaps(times)
                now = times[two.leaves.id] - times[one.leaves.id]
                clashes.append(Clash(number[one], number[two], (low + 1 - now) % period, high - low - 1))
        step_of = {event.id: at for leg, at in number.items() for event in leg[:2]}
        for a in open_network(self._plan).activities:
            if a.kind == "sync" and a.tail in step_of and a.head in step_of:
                first = (a.upper + 1 - times[a.head] + times[a.tail]) % period
                clashes.append(Clash(step_of[a.tail], step_of[a.head], first, period - 1 - a.upper + a.lower))
        return list(dict.fromkeys(clashes))
