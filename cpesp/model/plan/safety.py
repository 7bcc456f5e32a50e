"""Headways, no overtaking and no crossing as activities. See encodings/safety.md."""

from collections.abc import Iterator
from itertools import accumulate, count, pairwise
from typing import NamedTuple

from attrs import evolve

from cpesp.model.derived import derived
from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import require_size
from cpesp.model.network import Event, EventNetwork, EventTimes
from cpesp.model.plan.network import ActivityDraft, numbered, open_network
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.shared_tracks import LegPair, capped_stretches, leg_pairs, legs_by_way, running_time
from cpesp.model.plan.trips import Leg, Way
from cpesp.model.times import Bounds
from cpesp.model.words import span, typed


class _Signalling(NamedTuple):
    """The first block takes `base`, and all blocks share the rest of a running time evenly."""

    blocks: int
    base: int

    def shares(self, leg: Leg) -> list[Bounds]:
        least, most = leg.run[0], min(leg.run[1], leg.run[0] + leg.leaves.period - 1)
        low, high = (least - self.base) // self.blocks, -((self.base - most) // self.blocks)
        return [(low + self.base, high + self.base)] + [(low, high)] * (self.blocks - 1)


class SafeNetwork:
    """Where running times vary by two headways or more, signals cut the way into blocks.

    Their events are for solvers alone: a timetable has no times for them.
    """

    def __init__(self, plan: Plan) -> None:
        self._period, base, ways = plan.cycle, open_network(plan), legs_by_way(plan)
        require_size(0, sum(2 * len(legs) ** 2 for legs in ways.values()))
        self._scale = plan.scale
        self._ids = count(len(base.events) + 1)
        self._signalling = {way: self._fewest_blocks(way, legs) for way, legs in ways.items()}
        self._signals: dict[Leg, list[Event]] = {}
        self.pair_of: dict[int, LegPair] = {}  # by activity: the trains that it keeps apart
        self.hopeless: dict[LegPair, list[int]] = {}  # the activities of pairs that no timing can part
        rules: list[ActivityDraft] = []
        for legs in ways.values():
            rules += [rule for leg in legs for rule in self._blocks(leg)]
            for pair in leg_pairs(plan, legs):
                self._add(pair, rules, len(base.activities) + 1)
        self.network: EventNetwork = evolve(
            base,
            events=[*base.events, *(event for events in self._signals.values() for event in events)],
            activities=[*base.activities, *numbered(rules, len(base.activities) + 1)],
        )

    def with_signals(self, times: EventTimes) -> dict[int, int]:
        """Trains pass the signals at an even pace, which is safe wherever the timetable is."""
        complete = dict(times)
        for leg, signals in self._signals.items():
            if signals and leg.leaves.id in times:
                blocks, base = self._signalling[leg.way]
                start, rest = times[leg.leaves.id] + base, running_time(leg, times) - base
                for at, signal in enumerate(signals, 1):
                    complete[signal.id] = (start + at * rest // blocks) % self._period
        return complete

    def _fewest_blocks(self, way: Way, legs: list[Leg]) -> _Signalling:
        """In none of them does a train's time vary by two headways."""
        if way.departures_only or way.headway > self._period:
            return _Signalling(1, 0)
        fastest, slowest = min(leg.run[0] for leg in legs), max(leg.run[1] for leg in legs)
        kinds = {leg.run: leg for leg in legs}.values()
        for base in (0, fastest):
            for blocks in range(1, min(self._period, slowest + 1) + 1):
                made = _Signalling(blocks, base)
                widest = max(high - low for leg in kinds for low, high in made.shares(leg)[:1])
                if widest < 2 * way.headway and blocks * widest < self._period:
                    return made
        raise InputError(
            f"the running times between {quoted(way.ends[0])} and {quoted(way.ends[1])} go from "
            f"{span(fastest, slowest, self._scale)}; with a headway of "
            f"{typed(way.headway, self._scale)} they "
            "must differ by less than the period"
        )

    def _blocks(self, leg: Leg) -> Iterator[ActivityDraft]:
        shares = self._shares(leg)
        self._signals[leg] = [evolve(leg.leaves, id=next(self._ids), kind="signal") for _ in shares[1:]]
        for (before, after), share in zip(pairwise(self._points(leg)), shares) if shares[1:] else ():
            yield ActivityDraft("block", before, after, *share)

    def _points(self, leg: Leg) -> list[Event]:
        return [leg.leaves, *self._signals[leg], leg.arrives]

    def _shares(self, leg: Leg) -> list[Bounds]:
        return self._signalling[leg.way].shares(leg)

    def _add(self, pair: LegPair, rules: list[ActivityDraft], first_id: int) -> None:
        """An activity can't have an empty window, but two can contradict each other."""
        for rule in self._parting(pair):
            made = [rule]
            if rule.lower > rule.upper:
                if self._period == 1:
                    raise InputError("in a period of 1, trains can't keep a headway")
                made = [rule._replace(lower=value, upper=value) for value in (rule.lower, rule.lower + 1)]
                self.hopeless.setdefault(pair, [first_id + len(rules), first_id + len(rules) + 1])
            self.pair_of |= {first_id + len(rules) + at: pair for at in range(len(made))}
            rules += made

    def _parting(self, pair: LegPair) -> Iterator[ActivityDraft]:
        one, two, own_way = pair
        if one.way.departures_only or one is two:
            yield ActivityDraft(
                "headway", one.leaves, two.leaves, one.way.headway, self._period - one.way.headway
            )
        elif own_way:
            for stretch in capped_stretches(pair):
                yield from self._capped(stretch, "headway" if pair.following else "crossing", one.way.headway)
        elif pair.following:
            yield from self._following(one, two)
        else:
            yield from self._opposing(one, two)
            yield from self._opposing(two, one)

    def _following(self, one: Leg, two: Leg) -> Iterator[ActivityDraft]:
        headway, first, second = one.way.headway, self._points(one), self._points(two)
        least, most = headway, self._period - headway
        for block, ((low_1, high_1), (low_2, high_2)) in enumerate(zip(self._shares(one), self._shares(two))):
            if not block:
                bounds = least + max(low_1 - high_2, 0), most - max(low_2 - high_1, 0)
                yield ActivityDraft("headway", first[0], second[0], *bounds)
            if low_1 == high_1 and low_2 == high_2 and len(first) == 2:
                return
            yield ActivityDraft("headway", first[block + 1], second[block + 1], least, most)
            if high_1 - low_1 + high_2 - low_2 >= 2 * headway or block:
                bounds = least + max(low_1, low_2), most + min(high_1, high_2)
                yield ActivityDraft("overtaking", first[block], second[block + 1], *bounds)

    def _opposing(self, one: Leg, two: Leg) -> Iterator[ActivityDraft]:
        """The second train leaves only when the first has cleared the track."""
        headway, passed = one.way.headway, list(accumulate((low for low, _ in self._shares(one)), initial=0))
        for point, behind in zip(self._points(one), passed):
            latest = self._period - headway - two.run[0] - behind
            yield ActivityDraft("crossing", point, two.leaves, headway + passed[-1] - behind, latest)

    def _capped(self, steps: tuple[ActivityDraft, ...], kind: str, headway: int) -> Iterator[ActivityDraft]:
        """The cap grows outward from the widest step, so that no sum can pass it by a whole period."""
        spare = self._period - headway - sum(step.lower for step in steps)
        widest = max(range(len(steps)), key=lambda at: steps[at].upper - steps[at].lower)
        parts = [steps[widest:end] for end in range(widest + 1, len(steps) + 1)]
        for part in (*parts, *(steps[start:] for start in range(widest))):
            least = sum(step.lower for step in part)
            yield ActivityDraft(kind, part[0].tail, part[-1].head, least, least + spare)


@derived
def safe_network(plan: Plan) -> SafeNetwork:
    return SafeNetwork(plan)
