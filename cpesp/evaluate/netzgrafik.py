"""Judge a Netzgrafik: its journeys, conflicts and train sets, and what a retiming must leave as it was."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product
from math import gcd
from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Floats
from cpesp.model.gtfs.riders import CHANGE_PENALTY_SECONDS
from cpesp.model.netzgrafik import HOUR, Connection, Drawing, DrawnLeg, DrawnRun, PairDemand, clock_minute

LONGEST_JOURNEY = 10 * HOUR


class Encounter(NamedTuple):
    """Two trains on the way between two nodes. `time` is when the first one leaves, within the cycle."""

    trains: tuple[DrawnRun, DrawnRun]
    legs: tuple[DrawnLeg, DrawnLeg]
    time: int

    @property
    def key(self) -> tuple[object, ...]:
        return tuple((leg.leaves.section, leg.leaves.field) for leg in self.legs)

    def facts(self, drawing: Drawing) -> dict[str, object]:
        ends = [drawing.nodes[point.node].name for point in self.legs[0][:2]]
        return {
            "trains": [each.name for each in self.trains],
            "between": ends,
            "minute": float(clock_minute(self.time)),
        }


def journey_seconds(drawing: Drawing) -> Floats:
    """From each node to each: the mean time from a wish, in the middle of any minute, to the arrival."""
    cycle, count, rows = drawing.cycle, len(drawing.nodes), []
    for run in drawing.runs:
        stays = list(run.stays())
        for turn in range(0, cycle, run.trainrun.interval):
            for at, ((here, _, leaves), (there, arrives, onward)) in enumerate(pairwise(stays), 2):
                rows.append((here, there, leaves + turn, arrives - leaves, onward - arrives, at < len(stays)))
    origin, goal, leaves, ride, dwell, goes_on = np.array(rows, np.int64).T
    boards = [np.flatnonzero(origin == node) for node in range(count)]
    ready = leaves + ride + np.array([node.change for node in drawing.nodes])[goal]
    left = np.full((len(rows), count), np.inf)  # from each departure to each node
    for _ in rows:
        before, changing = left.copy(), np.full(left.shape, np.inf)
        for node, board in enumerate(boards):
            arriving = np.flatnonzero(goal == node)
            changing[arriving] = _best_from(ready[arriving], leaves[board], left[board], cycle)
        changing += (ready - leaves - ride + CHANGE_PENALTY_SECONDS)[:, None]
        changing[np.arange(len(rows)), goal] = 0
        for at in reversed(range(len(rows))):
            left[at] = ride[at] + (
                np.minimum(changing[at], dwell[at] + left[at + 1]) if goes_on[at] else changing[at]
            )
        if np.array_equal(before, left):
            break
    wishes = np.arange(30, cycle, 60)
    means = (
        _best_from(wishes, leaves[board], left[board], cycle).clip(max=LONGEST_JOURNEY) for board in boards
    )
    return np.array([each.mean(axis=0) for each in means])


def _best_from(moments: np.ndarray, leaves: np.ndarray, left: Floats, cycle: int) -> Floats:
    """The least time to each node from each moment, by any of these departures."""
    if not len(leaves):
        return np.full((len(moments), left.shape[1]), np.inf)
    order = np.argsort(leaves % cycle)
    times = np.concatenate((leaves[order] % cycle, leaves[order] % cycle + cycle))
    arrivals = np.minimum.accumulate((np.tile(left[order], (2, 1)) + times[:, None])[::-1])[::-1]
    best: Floats = arrivals[np.searchsorted(times, moments % cycle)] - (moments % cycle)[:, None]
    return best


def travellers(demand: PairDemand, journeys: Floats) -> Floats:
    """The share of each pair, among those that have a journey."""
    people = np.zeros(journeys.shape)
    for pair, count in demand.items():
        people[pair] = count * (pair[0] != pair[1] and journeys[pair] < LONGEST_JOURNEY)
    shares: Floats = people / (people.sum() or 1)
    return shares


def _trains_by_way(drawing: Drawing) -> dict[tuple[int, int], list[tuple[DrawnRun, DrawnLeg, int]]]:
    ways = defaultdict(list)
    for run in drawing.runs:
        for leg, turn in product(run.legs, range(0, drawing.cycle, run.trainrun.interval)):
            ways[leg.leaves.node, leg.arrives.node].append(
                (run, leg, (leg.leaves.time + turn) % drawing.cycle)
            )
    return ways


def duration(leg: DrawnLeg) -> int:
    return leg.arrives.time - leg.leaves.time


def headway_conflicts(drawing: Drawing) -> list[Encounter]:
    """In one cycle: trains that run one way less than the headway of the first apart, or overtake."""
    found, cycle = [], drawing.cycle
    for trains in _trains_by_way(drawing).values():
        for (one, first, start), (two, second, later) in combinations(trains, 2):
            gaps = (gap := (later - start) % cycle), gap + duration(second) - duration(first)
            if min(gaps) < one.trainrun.headway or max(gaps) > cycle - two.trainrun.headway:
                found.append(Encounter((one, two), (first, second), start))
    return found


def meetings(drawing: Drawing) -> list[Encounter]:
    """Opposite trains that are between the same two nodes at once."""
    ways, cycle = _trains_by_way(drawing), drawing.cycle
    return [
        Encounter((one, two), (first, second), start)
        for (here, there), trains in ways.items()
        for (one, first, start), (two, second, other) in product(
            trains, ways.get((there, here), ()) if here < there else ()
        )
        if (other - start) % cycle < duration(first) or (start - other) % cycle < duration(second)
    ]


def train_sets(drawing: Drawing) -> int:
    """Each chain keeps its own. One-way trains and rings aren't counted."""
    total = 0
    for _, out, back, ring in drawing.chains:
        interval, turn, time = out.trainrun.interval, out.trainrun.turnaround, 0
        for one, two in ((out, back), (back, out)) if out.runs and back.runs and not ring else ():
            start, end = one.legs[0].leaves.time, one.legs[-1].arrives.time
            time += end - start + turn + (two.legs[0].leaves.time - end - turn) % interval
        total += round(time / interval)
    return total


def most_at_once(drawing: Drawing) -> list[int]:
    """For each node: a train stands there from its arrival until a headway after its departure."""
    stays, cycle = defaultdict(list), drawing.cycle
    for run in drawing.runs:
        for (node, arrives, leaves), turn in product(run.stays(), range(0, cycle, run.trainrun.interval)):
            stays[node].append((arrives + turn, max(leaves - arrives + run.trainrun.platform_headway, 1)))
    return [
        max(
            (
                sum((moment - start) % cycle < length for start, length in stays[node])
                for moment, _ in stays[node]
            ),
            default=0,
        )
        for node in range(len(drawing.nodes))
    ]


def spare_time(drawing: Drawing, connection: Connection) -> int:
    """The shortest wait, beyond the time to change."""
    (feeder, arrives), (onward, leaves) = (drawing.points[at] for at in connection)
    modulus = gcd(feeder.trainrun.interval, onward.trainrun.interval)
    return (leaves.time - arrives.time - drawing.nodes[arrives.node].change) % modulus


def moved_by(old: int, new: int, interval: int) -> int:
    """The least shift that the drawing shows."""
    dial = max(interval, HOUR)
    return (new - old + dial // 2) % dial - dial // 2


def objections(before: Drawing, after: Drawing, limits: Sequence[int | None], unlock: bool) -> Iterator[str]:
    """`limits` are the minutes that each chain may move."""
    if len(headway_conflicts(after)) > len(headway_conflicts(before)) or train_sets(after) > train_sets(
        before
    ):
        yield "there are more headway conflicts, or more train sets"
    for node, today, now in zip(before.nodes, most_at_once(before), most_at_once(after)):
        if node.platforms and now > max(today, node.platforms):
            yield f"more trains stand at {node.name} at once"
    if any(spare_time(after, each) > spare_time(before, each) for each in before.connections):
        yield "a wanted connection takes longer"
    for old, new, limit in zip(before.chains, after.chains, limits):
        mirrored = zip(old.out.points, old.back.points[::-1], new.out.points, new.back.points[::-1])
        if any(a.symmetric and (a.time + b.time - c.time - d.time) % HOUR for a, b, c, d in mirrored):
            yield f"{old.out.name} loses its symmetry"
        for was, run in ((old.out, new.out), (old.back, new.back)):
            yield from (f"{run.name} {fault}" for fault in _faults(was, run, limit, unlock))


def _faults(was: DrawnRun, run: DrawnRun, limit: int | None, unlock: bool) -> Iterator[str]:
    for old, new in zip(was.points, run.points):
        shift = moved_by(old.time, new.time, run.trainrun.interval)
        if (old.locked and not unlock and shift % HOUR) or (limit is not None and abs(shift) > 60 * limit):
            yield "moves further than it may"
    for early, late in zip(was.legs, run.legs):
        longer = late.travel - early.travel
        if (
            longer < 0
            or longer != duration(late) - duration(early)
            or (longer and early.travel_locked and not unlock)
        ):
            yield "has a travel time that it may not have"
    for (early, then), (late, onward) in zip(pairwise(was.legs), pairwise(run.legs)):
        today, dwell = then.leaves.time - early.arrives.time, onward.leaves.time - late.arrives.time
        if dwell != today if early.least_dwell is None else dwell < min(today, early.least_dwell):
            yield "has a stop that is too short, or stands where it passes"
