"""Headways, no overtaking and no crossing as activities. See encodings/safety.md."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, count

from attrs import evolve

from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import require_size
from cpesp.model.network import Event, EventNetwork, EventTimes
from cpesp.model.rail_network import Rule, numbered, open_network
from cpesp.model.railplan import Leg, RailPlan, Way


def legs_by_way(plan: RailPlan) -> dict[Way, list[Leg]]:
    """A headway of 0 leaves a double track unrestricted."""
    ways = defaultdict(list)
    for trip in plan.trips:
        for leg in trip.legs:
            if leg.way.headway:
                ways[leg.way].append(leg)
    return {way: legs for way, legs in ways.items() if len(legs) > 1}


class SafeNetwork:
    """Where running times vary by two headways or more, signals cut the way into blocks.

    Their events are for solvers alone: a timetable has no times for them.
    """

    def __init__(self, plan: RailPlan) -> None:
        self._period, base, ways = plan.period, open_network(plan), legs_by_way(plan)
        require_size(0, sum(2 * len(legs) ** 2 for legs in ways.values()))
        self._ids = count(len(base.events) + 1)
        self._signals: dict[Leg, list[Event]] = {}
        rules = [rule for way, legs in ways.items() for rule in self._rules(way, legs)]
        self.network: EventNetwork = evolve(
            base,
            events=[*base.events, *(event for events in self._signals.values() for event in events)],
            activities=[*base.activities, *numbered(rules, len(base.activities) + 1)],
        )

    def with_signals(self, times: EventTimes) -> dict[int, int]:
        """Trains pass the signals at an even pace, which is safe wherever the timetable is."""
        complete = dict(times)
        for leg, signals in self._signals.items():
            if leg.leaves.id in times:
                start, run = times[leg.leaves.id], running_time(leg, times)
                for at, signal in enumerate(signals, 1):
                    complete[signal.id] = (start + at * run // (len(signals) + 1)) % self._period
        return complete

    def _rules(self, way: Way, legs: list[Leg]) -> Iterator[Rule]:
        blocks = self._blocks(way, legs)
        points = {}
        for leg in legs:
            signals = [evolve(leg.leaves, id=next(self._ids), kind="signal") for _ in range(blocks - 1)]
            points[leg] = [leg.leaves, *signals, leg.arrives]
            if signals:
                self._signals[leg] = signals
                for before, after in zip(points[leg], points[leg][1:]):
                    yield Rule("block", before, after, *_share(leg, blocks))
        for one, two in combinations(legs, 2):
            if one.leaves.stop == two.leaves.stop:
                yield from self._following(one, two, points[one], points[two])
            else:
                yield from self._opposing(one, two, points[one])
                yield from self._opposing(two, one, points[two])

    def _blocks(self, way: Way, legs: list[Leg]) -> int:
        """The fewest in which no train's time varies by two headways."""
        for blocks in range(1, self._period + 1):
            shares = [_share(leg, blocks) for leg in legs]
            if all(
                high - low < 2 * way.headway and blocks * (high - low) < self._period for low, high in shares
            ):
                return blocks
        ends = f"{quoted(way.ends[0])} and {quoted(way.ends[1])}"
        raise InputError(f"the running times between {ends} vary too much for a headway of {way.headway}")

    def _following(self, one: Leg, two: Leg, first: list[Event], second: list[Event]) -> Iterator[Rule]:
        headway, blocks = one.way.headway, len(first) - 1
        (low_1, high_1), (low_2, high_2) = _share(one, blocks), _share(two, blocks)
        least, most = headway, self._period - headway
        yield from self._within(
            "headway", first[0], second[0], least + max(low_1 - high_2, 0), most - max(low_2 - high_1, 0)
        )
        if low_1 == high_1 and low_2 == high_2 and blocks == 1:
            return
        for block in range(blocks):
            yield from self._within("headway", first[block + 1], second[block + 1], least, most)
            if high_1 - low_1 + high_2 - low_2 >= 2 * headway or block:
                bounds = least + max(low_1, low_2), most + min(high_1, high_2)
                yield from self._within("overtaking", first[block], second[block + 1], *bounds)

    def _opposing(self, one: Leg, two: Leg, points: list[Event]) -> Iterator[Rule]:
        """The second train leaves only when the first has cleared the track."""
        headway, blocks = one.way.headway, len(points) - 1
        low = _share(one, blocks)[0]
        for at, point in enumerate(points):
            latest = self._period - headway - two.run[0] - at * low
            yield from self._within("crossing", point, two.leaves, headway + (blocks - at) * low, latest)

    def _within(self, kind: str, tail: Event, head: Event, lower: int, upper: int) -> Iterator[Rule]:
        """An activity can't have an empty window, but two can contradict each other."""
        if lower <= upper:
            yield Rule(kind, tail, head, lower, upper)
        else:
            yield from (Rule(kind, tail, head, value, value) for value in (lower, lower + 1))


def running_time(leg: Leg, times: EventTimes) -> int:
    least = leg.run[0]
    return least + (times[leg.arrives.id] - times[leg.leaves.id] - least) % leg.leaves.period


def forbidden_gaps(one: Leg, two: Leg, times: EventTimes) -> tuple[int, int]:
    """On a shared track, the second must not leave between these times after the first. Both are excluded."""
    first, second, headway = running_time(one, times), running_time(two, times), one.way.headway
    if one.leaves.stop == two.leaves.stop:
        return min(first - second, 0) - headway, max(first - second, 0) + headway
    return -second - headway, first + headway


def _share(leg: Leg, blocks: int) -> tuple[int, int]:
    return leg.run[0] // blocks, -(-leg.run[1] // blocks)
