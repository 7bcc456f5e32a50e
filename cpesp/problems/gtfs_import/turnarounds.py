"""Relations that keep today's turnarounds, so that the plan needs no more vehicles."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import gcd
from typing import NamedTuple

from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.requirements import Subject
from cpesp.model.plan.stops import Call
from cpesp.problems.gtfs_import.draft import Draft
from cpesp.problems.gtfs_import.relation import Relation, minutes_today
from cpesp.problems.gtfs_import.terminals import TurningPlace, is_one_terminal

_NOTE = "keeps the vehicles of today"


class _Turn(NamedTuple):
    arriving: Line
    leaving: Line
    minutes: int


def turnaround_relations(
    plan: LinePlan, drafts: Sequence[Draft], places: Sequence[TurningPlace], shortest: int
) -> Iterator[Relation]:
    """No turnaround falls below `shortest`, or below today's if that is less or includes an empty run."""
    turns: dict[str, _Turn] = {}
    stops = {draft.name: draft.usual.stops for draft in drafts}
    for place in places:
        arriving, leaving = ([plan.lines[number] for number in side] for side in place)
        for turn in _matched(plan, arriving, leaving):
            turns[turn.arriving.name] = turn
        # Between different intervals, vehicles change lines from trip to trip. Only the same timing is safe.
        ends = [*(line.calls[-1] for line in arriving), *(line.calls[0] for line in leaving)]
        for one, two in combinations(ends, 2) if arriving and leaving else ():
            if one.line != two.line and gcd(one.interval, two.interval) > 1:
                yield _relation(one, two, minutes_today(plan, one, two), 0, 0)
    for chain, closed in _chains(turns):
        spare = [
            max(minutes - shortest, 0) * is_one_terminal(stops[arriving.name][-1], stops[leaving.name][0])
            for arriving, leaving, minutes in chain
        ]
        # Round a closed circulation the turnarounds keep their sum, so one of them follows from the others.
        free = spare.index(max(spare)) if closed else None
        gain = max(spare) // max(len(chain) - 1, 1) if closed else 0
        for at, turn in enumerate(chain):
            if at != free and spare[at] + gain + 1 < turn.leaving.interval:
                yield _relation(turn.arriving.calls[-1], turn.leaving.calls[0], turn.minutes, spare[at], gain)


def _relation(anchor: Call, call: Call, today: int, fall: int, rise: int) -> Relation:
    return Relation(Subject(call, anchor), today, fall, rise, _NOTE)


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
