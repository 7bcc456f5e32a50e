"""A Netzgrafik as a railway plan, with the drawing's times as its present timetable."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

from attrs import evolve

from cpesp.model.errors import InputError, quoted
from cpesp.model.netzgrafik import HOUR, LONGEST_HOLD, Chain, Drawing, DrawnRun
from cpesp.model.numbers import exact
from cpesp.model.plan.railway import RailLine, RailPlan
from cpesp.model.plan.requirements import LOCKED, Requirement
from cpesp.model.plan.stops import Station
from cpesp.model.plan.trips import Track
from cpesp.model.words import counted, listed

log = logging.getLogger("cpesp")
_GOOD_WAIT = 600  # beyond the time to change


def minutes(seconds: int) -> Any:
    return exact(Fraction(seconds, 60))


def plan_of_drawing(drawing: Drawing) -> RailPlan:
    """Running times are as drawn. A stop may last up to ten minutes above its least dwell."""
    names, served = [node.name for node in drawing.nodes], {point.node for _, point in drawing.points}
    lines = [line for chain in drawing.chains for line in _lines(chain, names)]
    runs = [run for _, own in lines for run in own]
    headways = _headways(drawing)
    usual = min(headways.values())
    plan = RailPlan(
        period=60,
        lines=[line for line, _ in lines],
        headway=minutes(usual),
        stations=[
            Station(node.name, minutes(node.change), platforms=node.platforms or None)
            for at, node in enumerate(drawing.nodes)
            if at in served
        ],
        tracks=[
            Track((names[a], names[b]), headway=minutes(own), one_way=True)
            for (a, b), own in headways.items()
            if own > usual
        ],
        demand=[(names[a], names[b], people) for (a, b), people in drawing.gravity().items()],
        name=drawing.name,
    )
    line_of = {id(run): line.name for line, own in lines for run in own}
    wanted = list(_requirements(drawing, names, line_of))
    kept = [each for each in wanted if _can_be_said(plan, each)]
    present = {
        event.id: minutes(
            (time + (trip.repetition - 1) * run.trainrun.interval) % (plan.cycle * 60 // plan.scale)
        )
        for run, trips in zip(runs, plan.trips_by_service.values())
        for trip in trips
        for event, time in zip(trip.events, _event_times(run, trip.line.skip, names), strict=True)
    }
    _mention(drawing, len(wanted) - len(kept))
    changes: dict[str, Any] = {"requirements": kept, "present": present}
    return evolve(plan, **plan.as_typed() | changes)


def _lines(chain: Chain, names: list[str]) -> Iterator[tuple[RailLine, list[DrawnRun]]]:
    """A symmetric chain is one line. Otherwise each direction is a line of the same route."""
    _, out, back, ring = chain
    trainrun, stops = (
        out.trainrun,
        [names[out.legs[0].leaves.node], *(names[leg.arrives.node] for leg in out.legs)],
    )
    if any(a == b for a, b in pairwise(stops)):
        raise InputError(f"a section of {quoted(out.name)} starts and ends at one node")
    mirrored = all(point.symmetric for point in out.points) and (
        HOUR % trainrun.interval == 0 or trainrun.interval == 2 * HOUR
    )
    both = out.runs and back.runs and mirrored and _running_times(out) == _running_times(back)[::-1]
    for runs in [[out, back]] if both else ([run] for run in (out, back) if run.runs):
        run, dwells = runs[0], defaultdict[str, list[int]](list)
        way = stops if run is out else stops[::-1]
        for each in runs:
            for leg, onward in pairwise(each.legs):
                if leg.least_dwell is not None:
                    today = onward.leaves.time - leg.arrives.time
                    dwells[names[leg.arrives.node]] += [
                        today,
                        leg.least_dwell,
                        leg.least_dwell + LONGEST_HOLD,
                    ]
        passed = [names[leg.arrives.node] for leg in run.legs if leg.least_dwell is None]
        for stop in dwells.keys() & passed:  # it stops on another visit
            dwells[stop].append(0)
        if ring:
            dwells[way[0]] += [0, trainrun.interval - 1 - (trainrun.interval - 1) % 60]
        line = RailLine(
            name=run.name
            if both or not (out.runs and back.runs)
            else f"{run.name} {'out' if run is out else 'back'}",
            stops=way,
            run=map(minutes, _running_times(run)),
            interval=minutes(trainrun.interval),
            skip=dict.fromkeys(stop for stop in passed if stop not in dwells),
            dwell_at={stop: (minutes(min(times)), minutes(max(times))) for stop, times in dwells.items()},
            one_way=not both,
            ring=ring,
            symmetry=0 if both else None,
            turnaround=minutes(trainrun.turnaround),
            route=None if both and run.name == trainrun.name else trainrun.name,
        )
        yield line, runs


def _running_times(run: DrawnRun) -> list[int]:
    """The time in which a train passes a node counts to the next leg."""
    passing = [(b.leaves.time - a.arrives.time) * (a.least_dwell is None) for a, b in pairwise(run.legs)]
    return [leg.travel + more for leg, more in zip(run.legs, [0, *passing])]


def _event_times(run: DrawnRun, skipped: tuple[str, ...], names: list[str]) -> Iterator[int]:
    for before, leg in zip([None, *run.legs], run.legs):
        if before is None or names[leg.leaves.node] not in skipped:
            yield before.arrives.time if before and before.least_dwell is None else leg.leaves.time
        yield leg.arrives.time


def _headways(drawing: Drawing) -> dict[tuple[int, int], int]:
    """A plan has one for each track, so that is the least of its trains'."""
    found: dict[tuple[int, int], int] = {}
    for run in drawing.runs:
        for leg in run.legs:
            way = leg.leaves.node, leg.arrives.node
            found[way] = min(found.get(way, run.trainrun.headway), run.trainrun.headway)
    return found


def _requirements(drawing: Drawing, names: list[str], line_of: dict[int, str]) -> Iterator[Requirement]:
    calls: list[dict[str, Any]] = []
    for run in drawing.all_runs:
        nodes = [run.legs[0].leaves.node, *(leg.arrives.node for leg in run.legs)]
        for at, point in enumerate(run.points):
            position, arrives = (at + 1) // 2, at % 2
            calls.append(
                {
                    "line": line_of.get(id(run)),
                    "stop": names[point.node],
                    "event": "arrival" if arrives else "departure",
                    "visit": nodes[arrives : position + 1].count(point.node),
                    "towards": names[nodes[min(position + 1, len(run.legs))]],
                }
            )
            passing = at > 0 and not arrives and run.legs[position - 1].least_dwell is None
            if run.runs and point.locked:
                minute = minutes((run.points[at - 1] if passing else point).time % run.trainrun.interval)
                yield Requirement(**calls[-1], between=(minute, minute), priority="high", note=LOCKED)
    for arrival, departure in drawing.connections:
        after = {f"after_{key}".removesuffix("_line"): value for key, value in calls[arrival].items()}
        least = drawing.nodes[drawing.points[arrival][1].node].change
        window = minutes(least), minutes(least + _GOOD_WAIT)
        yield Requirement(
            **calls[departure],
            **after,
            between=window,
            priority="medium",
            wish=True,
            note="a wanted connection",
        )


def _can_be_said(plan: RailPlan, requirement: Requirement) -> bool:
    try:
        return bool(plan.subject(requirement))
    except InputError:  # where a train reverses, its next stop doesn't tell the direction
        return False


def _mention(drawing: Drawing, lost: int) -> None:
    short = {
        run.name
        for run in drawing.runs
        for leg, onward in pairwise(run.legs)
        if onward.leaves.time - leg.arrives.time < (leg.least_dwell or 0)
    }
    if short:
        log.warning(
            "some stops of %s are shorter than their least dwell, and may stay so", listed(sorted(short))
        )
    if lost:
        log.warning(
            "%s left out: a train reverses there",
            counted(lost, "lock or connection is", "locks or connections are"),
        )
    log.warning("a drawing has no passengers, so their figures rest on a gravity model")
