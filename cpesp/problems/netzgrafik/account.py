"""What a retiming of a drawing has changed, and why conflicts remain, in the drawing's own words."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from math import gcd
from typing import Any

from cpesp.evaluate.netzgrafik import Encounter, duration, headway_conflicts, meetings, moved_by
from cpesp.model.netzgrafik import HOUR, Drawing, DrawnRun, clock_minute
from cpesp.problems.netzgrafik.problem import DrawingProblem


def train_shifts(before: Drawing, after: Drawing) -> Iterator[dict[str, Any]]:
    """For each direction that has changed. Dwells and supplements are the minutes more, by place."""
    names = [node.name for node in before.nodes]
    for old, new in zip(before.runs, after.runs):
        start = moved_by(old.legs[0].leaves.time, new.legs[0].leaves.time, old.trainrun.interval) // 60
        longer, supplements = Counter[str](), Counter[str]()
        for (a, b), (c, d) in zip(pairwise(old.legs), pairwise(new.legs)):
            longer[names[a.arrives.node]] += (
                d.leaves.time - c.arrives.time - b.leaves.time + a.arrives.time
            ) // 60
        for a, b in zip(old.legs, new.legs):
            supplements[f"{names[a.leaves.node]} to {names[a.arrives.node]}"] += (b.travel - a.travel) // 60
        dwells, runs = (
            {place: more for place, more in each.items() if more} for each in (longer, supplements)
        )
        if start or dwells or runs:
            ends = {"origin": names[old.legs[0].leaves.node], "destination": names[old.legs[-1].arrives.node]}
            yield {"train": old.name, **ends, "minutes": start, "dwells": dwells, "supplements": runs}


def new_meetings(before: Drawing, after: Drawing) -> list[dict[str, Any]]:
    """Once for each two trains and way on which they don't meet today."""
    known = {each.key for each in meetings(before)}
    return [each.facts(after) for each in {m.key: m for m in meetings(after) if m.key not in known}.values()]


def conflicts_left(problem: DrawingProblem, after: Drawing) -> list[dict[str, Any]]:
    conflicts = headway_conflicts(after)
    counts, load = Counter(each.key for each in conflicts), Counter[tuple[int, int]]()
    for run in after.runs:
        for leg in run.legs:
            load[leg.leaves.node, leg.arrives.node] += (
                run.trainrun.headway * after.cycle // run.trainrun.interval
            )
    pinned = {chain.out.name for chain, limit in zip(after.chains, problem.limits) if limit == 0}
    return [
        each.facts(after) | {"count": counts[each.key], "cause": _cause(problem, each, load, pinned)}
        for each in {conflict.key: conflict for conflict in conflicts}.values()
    ]


def _cause(
    problem: DrawingProblem, conflict: Encounter, load: Counter[tuple[int, int]], pinned: set[str]
) -> str:
    (one, two), (first, second), cycle = conflict.trains, conflict.legs, problem.drawing.cycle
    if (needed := load[first.leaves.node, first.arrives.node]) > cycle:
        return (
            f"the headways of the trains on this way add up to {needed / 60:g} minutes in every {cycle // 60}"
        )
    gap, slower = gcd(one.trainrun.interval, two.trainrun.interval), abs(duration(first) - duration(second))
    if slower + one.trainrun.headway + two.trainrun.headway > gap:
        return (
            f"one takes {slower / 60:g} minutes longer, and with both headways that doesn't fit "
            f"into {gap // 60}"
        )
    held = [_held(run, problem.unlock, pinned) for run in (one, two)]
    if all(held):
        return f"{one.name} {held[0]}, and {two.name} {held[1]}"
    aim = "no way to part them was found in time, which is no proof that there is none"
    return aim if problem.conflicts_first else "not aimed at; --conflicts-first tries to part them"


def _held(run: DrawnRun, unlock: bool, pinned: set[str]) -> str:
    return (
        "is pinned"
        if run.name in pinned
        else "has locked times" * (not unlock and any(p.locked for p in run.points))
    )


def contradictions(drawing: Drawing) -> Iterator[str]:
    """Times that don't add up. They stay as far off as they are."""
    names = [node.name for node in drawing.nodes]
    for _, out, back, _ in drawing.chains:
        for run, leg in ((each, leg) for each in (out, back) if each.runs for leg in each.legs):
            if abs(duration(leg) - leg.travel) > 1:
                locks = (
                    "its locks contradict each other"
                    if leg.travel_locked and leg.leaves.locked and leg.arrives.locked
                    else "its times don't add up"
                )
                yield (
                    f"{run.name} leaves {names[leg.leaves.node]} at {clock_minute(leg.leaves.time)}, takes "
                    f"{leg.travel / 60:g} minutes and reaches {names[leg.arrives.node]} at "
                    f"{clock_minute(leg.arrives.time)}: {locks}, and that is left as it is"
                )
        for one, two in zip(out.points, back.points[::-1]):
            if one.symmetric and min((one.time + two.time) % HOUR, -(one.time + two.time) % HOUR) > 1:
                locks = "locked minutes" if one.locked and two.locked else "minutes"
                yield (
                    f"{out.name} is marked symmetric at {names[one.node]}, but its {locks} "
                    f"{clock_minute(one.time)} and {clock_minute(two.time)} contradict that, "
                    "and that is left as it is"
                )
