"""Relations that keep the connections of transfers.txt that work today."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from math import gcd
from typing import NamedTuple

from cpesp.model.gtfs.feed import TransferRule, TransferType
from cpesp.model.gtfs.transfer_rules import TransferRules
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.requirements import Subject
from cpesp.model.plan.stops import Call
from cpesp.model.words import counted
from cpesp.problems.gtfs_import.draft import Draft
from cpesp.problems.gtfs_import.relation import Relation, minutes_today

_GOOD_WAIT = 5  # minutes beyond the walk
_USUAL_WALK = 2
_BINDING = (TransferType.TIMED, TransferType.IN_SEAT)


class _Side(NamedTuple):
    draft: Draft
    call: Call


class Connections:
    """One for each pair of lines. A timed or in-seat transfer must hold; the others are wishes."""

    def __init__(self, plan: LinePlan, drafts: Sequence[Draft], rules: Sequence[TransferRule]) -> None:
        self._plan, self._rules, self._listed = plan, TransferRules(rules), rules
        self._lines = list(zip(drafts, plan.lines))
        self._used: set[TransferRule] = set()
        best: dict[tuple[str, str], tuple[bool, int, Relation]] = {}
        for arrival, departure, rule in (*self._changes(), *self._in_seat()):
            if relation := self._relation(arrival, departure, rule):
                self._used.add(rule)
                option, pair = (relation.wish, relation.fall, relation), (arrival.line, departure.line)
                best[pair] = min(best.get(pair, option), option)
        self.relations = [relation for _, _, relation in best.values()]

    def remark(self) -> str:
        unused = [r for r in self._listed if r not in self._used and r.type != TransferType.IMPOSSIBLE]
        timed = sum(rule.type in _BINDING for rule in unused)
        return f"transfers.txt gives {counted(len(self.relations), 'requirement')}" + bool(unused) * (
            f", and none for {counted(len(unused), 'row')} ({timed:,} timed or in-seat): overruled, or "
            f"no change between two routes within {_GOOD_WAIT} minutes, or lines that always connect"
        )

    def _changes(self) -> Iterator[tuple[Call, Call, TransferRule]]:
        arrivals, departures = defaultdict[str, list[_Side]](list), defaultdict[str, list[_Side]](list)
        for draft, line in self._lines:
            for call in line.calls:
                stops = {trip.stops[call.position] for trip in draft.trips}
                for place in {"", *(id for stop in stops for id in (stop.id, stop.station))}:
                    arrivals[place] += [_Side(draft, call)] * (call.position > 0 and call.alights)
                    departures[place] += [_Side(draft, call)] * (
                        call.position < len(line.run) and call.boards
                    )
        for origin, goal in dict.fromkeys(
            (r.from_stop, r.to_stop) for r in self._listed if not r.links_trips
        ):
            for one, two in product(arrivals.get(origin, ()), departures.get(goal, ())):
                meet = (origin and goal) or self._same_station(one, two)
                if meet and one.draft.route != two.draft.route:
                    yield from ((one.call, two.call, rule) for rule in self._governing(one, two))

    @staticmethod
    def _same_station(one: _Side, two: _Side) -> bool:
        return len({draft.usual.stops[call.position].station for draft, call in (one, two)}) == 1

    def _governing(self, one: _Side, two: _Side) -> Iterator[TransferRule]:
        """Of the changes between the lines' real trips, where the second leaves within an interval."""
        here, there = one.call.position, two.call.position
        for feeder, onward in product(one.draft.trips, two.draft.trips):
            wait = onward.start + onward.departures[there] - feeder.start - feeder.arrivals[here]
            if 0 <= wait <= 60 * (two.draft.interval + _GOOD_WAIT):
                rule = self._rules.governing(
                    feeder.listed, feeder.stops[here], onward.listed, onward.stops[there]
                )
                if (
                    rule
                    and rule.type != TransferType.IMPOSSIBLE
                    and wait < 60 * (_walk(rule) + 2 * _GOOD_WAIT)
                ):
                    yield rule

    def _in_seat(self) -> Iterator[tuple[Call, Call, TransferRule]]:
        line_of = {trip.listed.id: line for draft, line in self._lines for trip in draft.trips}
        for rule in self._listed:
            if rule.type == TransferType.IN_SEAT and {rule.from_trip, rule.to_trip} <= line_of.keys():
                one, two = line_of[rule.from_trip], line_of[rule.to_trip]
                if one is not two:
                    yield one.calls[-1], two.calls[0], rule

    def _relation(self, arrival: Call, departure: Call, rule: TransferRule) -> Relation | None:
        """Requirements count from a departure, and a connection from the arrival before it."""
        modulus, least = gcd(arrival.interval, departure.interval), _walk(rule) - arrival.dwell
        wait = (minutes_today(self._plan, arrival, departure) - least) % modulus
        if not wait <= _GOOD_WAIT < modulus - 1:
            return None
        note = "a timed transfer" if rule.type in _BINDING else "a connection of today"
        note += f", from its arrival {arrival.dwell} min earlier" * bool(arrival.dwell)
        subject = Subject(departure, arrival)
        return Relation(subject, least + wait, wait, _GOOD_WAIT - wait, note, rule.type not in _BINDING)


def _walk(rule: TransferRule) -> int:
    if rule.seconds is None:
        return 0 if rule.type in _BINDING else _USUAL_WALK
    return -(-rule.seconds // 60)
