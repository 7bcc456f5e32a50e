"""A drawing, and what may change in it, as the arrays that the search reads."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from math import gcd
from typing import NamedTuple

import numpy as np

from cpesp.anneal.arrays import ints, ragged
from cpesp.anneal.landscape import Floats, Ints
from cpesp.evaluate.netzgrafik import duration, most_at_once, spare_time
from cpesp.model.netzgrafik import HOUR, LONGEST_HOLD, Chain, Drawing, DrawnRun

FREE = 1 << 20  # in place of a limit
TODAY, LOW, HIGH, LOCKED, SYMMETRIC, LEAST = range(6)  # columns of `points`; bounds are on the step to it
FIRST, SIZE, INTERVAL, OFFSET, FLIPS, TURNAROUND, LIMIT, HEADWAY = range(8)  # columns of `chains`
LEAVES, ARRIVES, TURN, ORIGIN, GOAL, GOES_ON = range(6)  # columns of `rides`
_SUPPLEMENT_SHARE = 0.1


class Rules(NamedTuple):
    """The points of a chain's way back follow those of its way out."""

    points: Ints
    chains: Ints
    cycle: int
    first_pair: Ints  # by chain
    pairs: Ints  # of legs on one way: the departure and the chain of each
    connections: Ints  # an arrival, a departure, the time to change, the modulus and the most time to spare
    first_stay: Ints  # by crowded node
    stays: Ints  # an arrival, a departure, a turn and a clearance
    room: Ints  # by crowded node
    first_neighbour: Ints  # by chain: those that stop where it does
    neighbours: Ints


class Rides(NamedTuple):
    """From stop to stop, for every train of one cycle, each train's in order."""

    rides: Ints
    first_board: Ints  # by node
    change: Ints
    lane_of: Ints  # by node; -1 for one that is no sampled destination
    people: Floats  # by chunk of destinations, origin and lane
    cycle: int


def rules_of(drawing: Drawing, limits: Sequence[int | None], unlock: bool) -> Rules:
    points, chains, ways, cycle = list[list[int]](), [], defaultdict(list), drawing.cycle
    stays: dict[int, list[tuple[int, ...]]] = defaultdict(list)
    callers: dict[int, set[int]] = defaultdict(set)
    for number, (chain, limit) in enumerate(zip(drawing.chains, limits)):
        trainrun, counted = chain.out.trainrun, chain.out.runs and chain.back.runs and not chain.ring
        rhythm = trainrun.interval, trainrun.offset, trainrun.may_change_hours
        rest = trainrun.turnaround if counted else -1, FREE if limit is None else limit, trainrun.headway
        chains.append((len(points), len(chain.out.points), *rhythm, *rest))
        for run in (chain.out, chain.back):
            for at, leg in enumerate(run.legs if run.runs else ()):
                ways[leg.leaves.node, leg.arrives.node].append((len(points) + 2 * at, number))
            for node, arrival, departure in _stops(run, len(points)) if run.runs else ():
                callers[node].add(number)
                stays[node] += [
                    (arrival, departure, t, trainrun.platform_headway)
                    for t in range(0, cycle, trainrun.interval)
                ]
            points += _point_rows(chain, run, unlock)
    pairs: list[list[tuple[int, ...]]] = [[] for _ in chains]
    for one, two in (pair for legs in ways.values() for pair in combinations(legs, 2)):
        for number in {one[1], two[1]}:
            pairs[number].append((*one, *two))
    rooms = {
        at: max(node.platforms, today)
        for at, (node, today) in enumerate(zip(drawing.nodes, most_at_once(drawing)))
        if node.platforms
    }
    crowded = [node for node, room in rooms.items() if len(stays[node]) > room]
    connections = [
        (
            *each,
            drawing.nodes[point.node].change,
            gcd(a.trainrun.interval, b.trainrun.interval),
            spare_time(drawing, each),
        )
        for each in drawing.connections
        for (a, point), (b, _) in [(drawing.points[at] for at in each)]
    ]
    neighbours = [
        [other for here in callers.values() if own in here for other in sorted(here - {own})]
        for own in range(len(chains))
    ]
    return Rules(
        ints(points),
        ints(chains),
        cycle,
        *_rows_by_owner(pairs, 4),
        ints(connections).reshape(-1, 5),
        *_rows_by_owner([stays[node] for node in crowded], 4),
        ints([rooms[node] for node in crowded]),
        *ragged(neighbours),
    )


def _rows_by_owner(rows: list[list[tuple[int, ...]]], width: int) -> tuple[Ints, Ints]:
    return ints([0, *np.cumsum([len(own) for own in rows])]), ints(
        [row for own in rows for row in own]
    ).reshape(-1, width)


def _stops(run: DrawnRun, first: int) -> Iterator[tuple[int, int, int]]:
    """Its node, and the places of its arrival and its departure."""
    yield run.legs[0].leaves.node, first, first
    for at, leg in enumerate(run.legs):
        if leg.least_dwell is not None:
            yield leg.arrives.node, first + 2 * at + 1, first + min(2 * at + 2, 2 * len(run.legs) - 1)


def _point_rows(chain: Chain, run: DrawnRun, unlock: bool) -> Iterator[list[int]]:
    """A leg whose times don't add up keeps them as they are, and so does a ring."""
    for before, leg in zip([None, *run.legs], run.legs):
        low = high = least = 0
        if before and before.least_dwell is not None and not chain.ring:
            today = leg.leaves.time - before.arrives.time
            least, longest = min(today, before.least_dwell), min(before.least_dwell + LONGEST_HOLD, HOUR - 60)
            low, high = -((today - least) // 60), max((longest - today) // 60, 0)
        stiff = chain.ring or duration(leg) != leg.travel or (leg.travel_locked and not unlock)
        supplement = 0 if stiff else max(int(_SUPPLEMENT_SHARE * leg.travel) // 60, 1)
        for point, step in ((leg.leaves, (low, high, least)), (leg.arrives, (0, supplement, duration(leg)))):
            yield [point.time, *step[:2], point.locked and not unlock, point.symmetric, step[2]]


def rides_of(drawing: Drawing, people: np.ndarray, destinations: Ints, lanes: int) -> Rides:
    """`people` has a column for each of the destinations."""
    rows, first = [], 0
    for run in drawing.all_runs:
        legs = list(pairwise(_stops(run, first))) if run.runs else []
        for turn in range(0, drawing.cycle, run.trainrun.interval):
            rows += [(a[2], b[1], turn, a[0], b[0], at < len(legs)) for at, (a, b) in enumerate(legs, 1)]
        first += len(run.points)
    rides, count = ints(rows), len(drawing.nodes)
    lane_of = np.full(count, -1, np.int32)
    lane_of[destinations] = np.arange(len(destinations))
    padded = np.pad(people, ((0, 0), (0, -len(destinations) % lanes))).astype(np.float32)
    boards = ints([0, *np.cumsum(np.bincount(rides[:, ORIGIN], minlength=count))])
    by_chunk = padded.reshape(count, -1, lanes).transpose(1, 0, 2).ravel()
    return Rides(
        rides, boards, ints([node.change for node in drawing.nodes]), lane_of, by_chunk, drawing.cycle
    )
