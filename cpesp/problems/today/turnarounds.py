"""Requirements that keep today's turnarounds, so that no route needs more vehicles."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from math import gcd
from typing import NamedTuple

from cpesp.model.lineplan import Call, Line, LinePlan, Requirement
from cpesp.problems.today.relation import minutes_today, relation

_FARTHEST_TERMINALS = 0.003  # degrees: about 300 metres


class _Turn(NamedTuple):
    arriving: Line
    leaving: Line
    minutes: int


def turnaround_requirements(plan: LinePlan, shortest: int) -> Iterator[Requirement]:
    """No turnaround falls below `shortest`, or below what it is today if that is less."""
    turns: dict[str, _Turn] = {}
    for arriving, leaving in _terminals(plan):
        for turn in _matched(plan, arriving, leaving):
            turns[turn.arriving.name] = turn
        # Between different intervals, vehicles change lines from trip to trip. Only the same timing is safe.
        ends = [*(line.calls[-1] for line in arriving), *(line.calls[0] for line in leaving)]
        for one, two in combinations(ends, 2) if arriving and leaving else ():
            if one.line != two.line and gcd(one.interval, two.interval) > 1:
                minutes = minutes_today(plan, one, two)
                yield _requirement(plan, one, two, minutes, minutes)
    for chain, closed in _chains(turns):
        spare = [max(turn.minutes - shortest, 0) for turn in chain]
        # Round a closed circulation the turnarounds keep their sum, so one of them follows from the others.
        free = spare.index(max(spare)) if closed else None
        gain = max(spare) // max(len(chain) - 1, 1) if closed else 0
        for at, turn in enumerate(chain):
            low, high = turn.minutes - spare[at], turn.minutes + gain
            if at != free and high - low + 1 < turn.leaving.interval:
                yield _requirement(plan, turn.arriving.calls[-1], turn.leaving.calls[0], low, high)


def _requirement(plan: LinePlan, anchor: Call, call: Call, low: int, high: int) -> Requirement:
    return relation(plan, anchor, call, (low, high), priority="high", note="keeps the vehicles of today")


def _terminals(plan: LinePlan) -> list[tuple[list[Line], list[Line]]]:
    """For each route and place, the lines that end and that start there."""
    places: dict[object, list[tuple[str, list[Line], list[Line]]]] = defaultdict(list)
    for line in plan.lines:
        known = places[line.route, line.agency, line.route_type]
        for stop, side in ((line.stops[-1], 0), (line.stops[0], 1)):
            place = next((place for place in known if _same_place(plan, place[0], stop)), None)
            if place is None:
                known.append(place := (stop, [], []))
            place[1:][side].append(line)
    return [(arriving, leaving) for known in places.values() for _, arriving, leaving in known]


def _same_place(plan: LinePlan, first: str, second: str) -> bool:
    one, two = plan.rules[first], plan.rules[second]
    if (one.label or one.name) == (two.label or two.name) or (one.station and one.station == two.station):
        return True
    if one.lat is None or one.lon is None or two.lat is None or two.lon is None:
        return False
    return max(abs(one.lat - two.lat), abs(one.lon - two.lon)) < _FARTHEST_TERMINALS


def _matched(plan: LinePlan, arriving: list[Line], leaving: list[Line]) -> Iterator[_Turn]:
    """Shortest wait first, which needs the fewest vehicles. Matched lines leave the two lists."""
    if len({line.interval for line in (*arriving, *leaving)}) > 1:
        return
    options = [_Turn(a, b, minutes_today(plan, a.calls[-1], b.calls[0])) for a in arriving for b in leaving]
    for turn in sorted(options, key=lambda turn: turn.minutes):
        if turn.arriving in arriving and turn.leaving in leaving:
            arriving.remove(turn.arriving)
            leaving.remove(turn.leaving)
            yield turn


def _chains(turns: dict[str, _Turn]) -> Iterator[tuple[list[_Turn], bool]]:
    """Open ones first, from their beginnings. What remains are closed circulations."""
    continued = {turn.leaving.name for turn in turns.values()}
    for first in sorted(turns, key=continued.__contains__):
        chain, name = [], first
        while name in turns:
            chain.append(turns.pop(name))
            name = chain[-1].leaving.name
        if chain:
            yield chain, name == first
