"""Which legs of a railway plan must keep apart, and by how much."""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from cpesp.model.derived import derived
from cpesp.model.network import EventTimes, periodic_duration
from cpesp.model.plan.network import ActivityDraft, runs_and_dwells
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.trips import Leg, PlanTrip, Way


class LegPair(NamedTuple):
    """Two legs on one track. A leg is paired with itself where it can't keep clear of its own next train.

    `own_way` is set where one train runs both legs and may come back within a headway. It has the train's
    runs and dwells from the first leg to the second, both included.
    """

    one: Leg
    two: Leg
    own_way: tuple[ActivityDraft, ...] = ()

    @property
    def following(self) -> bool:
        return self.one.origin == self.two.origin

    def forbidden_gaps(self, times: EventTimes) -> tuple[int, int]:
        """The second must not leave between these times after the first. Both are excluded."""
        first, second, way = running_time(self.one, times), running_time(self.two, times), self.one.way
        if way.departures_only:
            return -way.headway, way.headway
        low, high = (min(first - second, 0), max(first - second, 0)) if self.following else (-second, first)
        high += way.headway
        if self.own_way:  # from here on it is the train itself, and not that of the next period
            high = min(high, first + sum(step.lower for step in self.own_way[1:-1]))
        return low - way.headway, high


def running_time(leg: Leg, times: EventTimes) -> int:
    return periodic_duration(times[leg.arrives.id] - times[leg.leaves.id], leg.run[0], leg.leaves.period)


@derived
def legs_by_way(plan: Plan) -> dict[Way, list[Leg]]:
    """A headway of 0 leaves a double track unrestricted."""
    ways = defaultdict(list)
    for trip in plan.trips if plan.has_tracks else ():
        for leg in trip.legs:
            if leg.way.headway:
                ways[leg.way].append(leg)
    return {way: legs for way, legs in ways.items() if len(legs) > 1 or way.headway > plan.cycle}


def leg_pairs(plan: Plan, legs: list[Leg]) -> list[LegPair]:
    """Among the legs of one way."""
    if legs[0].way.departures_only:
        return [LegPair(a, b) for a, b in combinations(legs, 2) if a.leaves.line != b.leaves.line]
    if legs[0].way.headway > plan.cycle:
        return [LegPair(leg, leg) for leg in legs]
    trips = [plan.trip_with(leg.leaves.id) for leg in legs]
    return [
        LegPair(one, two, _own_way(plan, trip, one, two) if trip is other else ())
        for (one, trip), (two, other) in combinations(zip(legs, trips), 2)
    ]


def capped_stretches(pair: LegPair) -> list[tuple[ActivityDraft, ...]]:
    """The parts of its own way that a train must finish a headway before the period is over."""
    return [pair.own_way[:-1], pair.own_way[1:]] if pair.following else [pair.own_way]


def _own_way(plan: Plan, trip: PlanTrip, one: Leg, two: Leg) -> tuple[ActivityDraft, ...]:
    """Empty too where ranges are so wide that times within a period can't tell the train from the next."""
    headway, period = one.way.headway, plan.cycle
    steps = tuple(s for s in runs_and_dwells(trip) if one.leaves.id < s.head.id <= two.arrives.id)
    pair, least = LegPair(one, two, steps), sum(step.lower for step in steps[1:-1])
    if least + pair.following * min(one.run[0], two.run[0]) >= headway:
        return ()

    def widths(stretch: tuple[ActivityDraft, ...]) -> list[int]:
        return sorted(min(step.upper - step.lower, period - 1) for step in stretch)

    spread = sum(widths(steps[1:-1]))
    if spread >= period or (
        pair.following and least + spread + min(one.run[1], two.run[1]) >= period + headway
    ):
        return ()
    narrow = all(
        width < headway + sum(step.lower for step in stretch)
        for stretch in capped_stretches(pair)
        for width in widths(stretch)[:-1]
    )
    return steps if narrow else ()
