"""Annealing on the cost tables. A move takes a cluster of variables, and draws one of all its shifts."""

from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Floats, Ints
from cpesp.model.gtfs.feed import DAY
from cpesp.problems.retime.cost_tables import Tables
from cpesp.runtime.jit import inlined, lean, unsigned
from cpesp.runtime.lanes import ROW, add_scaled, fetch_ahead, lowest_bit, row_from, row_of, set_row

_NETWORK_MOVES = 3  # for as many moves as there are variables
_CLUSTER_WARMTH = 0.2  # a cluster would freeze long before a single variable, unless warmer with its size


class Variables(NamedTuple):
    earliest: Ints
    latest: Ints
    partner: Ints
    direction: Ints
    time: Ints
    kind: Ints
    by_route: Ints
    route_start: Ints  # where its route lies in `by_route`
    route_end: Ints
    seeds: Ints  # those that can move
    unrest: Floats  # the cost of moving at all


class BanLists(NamedTuple):
    """A variable's shift less the other's must not lie from `low` to `high`."""

    first: Ints
    other: Ints
    low: Ints
    high: Ints


class Rhythms(NamedTuple):
    """One is broken if its three shifts, weighted 1, -2 and 1, make the unevenness larger."""

    first: Ints
    of_variable: Ints
    members: Ints
    unevenness: Ints  # seconds
    price: Floats


class RowLists(NamedTuple):
    first: Ints
    other: Ints
    row: Ints
    scale: Floats
    spring: Floats
    mass: Floats  # of each variable


class Move(NamedTuple):
    """Room to work in. What belongs to the current move bears its stamp."""

    cluster: Ints
    inside: Ints
    counted: Ints  # rhythms
    steps: Floats
    cost: Floats

    @classmethod
    def room(cls, variables: int, rhythms: int) -> "Move":
        cluster, inside, counted = (np.zeros(size, np.int64) for size in (variables, variables, rhythms))
        return cls(cluster, inside, counted, np.zeros((2, ROW), np.float32), np.zeros(ROW))


def list_rows(tables: Tables, scales: Floats, variables: int) -> RowLists:
    count = tables.filled[0]
    degrees = sum(np.bincount(ends[:count], minlength=variables) for ends in (tables.first, tables.second))
    (other, row), (scale, spring) = np.empty((2, 2 * count), np.int32), np.empty((2, 2 * count), np.float32)
    rows = RowLists(
        np.concatenate(([0, 0], np.cumsum(degrees))), other, row, scale, spring, np.zeros(variables)
    )
    _fill_lists(tables, scales, rows)
    return rows


@lean
def _fill_lists(tables: Tables, scales: Floats, rows: RowLists) -> None:
    """Each list's start comes one place late, and has moved up to the next one's by the end."""
    for number in range(tables.filled[0]):
        one, two = unsigned(tables.first[number]), unsigned(tables.second[number])
        scale = scales[tables.kind[number]]
        for _ in range(2):
            at = unsigned(rows.first[one + 1])
            rows.other[at], rows.row[at], rows.scale[at] = two, number, scale
            rows.spring[at] = scale * tables.spring[number]
            rows.first[one + 1] += 1
            rows.mass[one] += scale * tables.mass[number]
            one, two = two, one


@inlined
def _seed_cluster(variables: Variables, seed: int, cluster: Ints, inside: Ints, stamp: int) -> int:
    """One variable, one stretch, some hours of a direction or a route, or all before or after a moment."""
    cluster[0], inside[seed], size, shape = seed, stamp, 1, np.random.random()
    if np.random.random() * (len(inside) + 50) < _NETWORK_MOVES:
        for each in variables.seeds:
            if each != seed and (variables.time[each] >= variables.time[seed]) == (shape < 0.5):
                cluster[size], inside[each] = each, stamp
                size += 1
        return size
    if shape < 0.6:
        partner = variables.partner[seed]
        if shape < 0.4 and partner != seed:
            cluster[1], inside[partner], size = partner, stamp, 2
        return size
    one_way, one_kind, one_side = shape < 0.85, np.random.random() < 0.7, np.random.random() < 0.15
    all_day = np.random.random() < 0.4
    since = variables.time[seed] - DAY * np.random.random() ** 3
    until = variables.time[seed] + DAY * np.random.random() ** 3
    for at in range(variables.route_start[seed], variables.route_end[seed]):
        each = variables.by_route[at]
        if (
            each != seed
            and (since <= variables.time[each] <= until or all_day)
            and (variables.direction[each] == variables.direction[seed] or not one_way)
            and (variables.kind[each] == variables.kind[seed] or not one_kind)
            and ((variables.partner[each] < each) == (variables.partner[seed] < seed) or not one_side)
        ):
            cluster[size], inside[each] = each, stamp
            size += 1
    return size


@inlined
def _grow_cluster(
    variables: Variables,
    bans: BanLists,
    rhythms: Rhythms,
    minutes: Ints,
    move: Move,
    size: int,
    stamp: int,
) -> int:
    """Whatever a trial shift would run into, or would lose its rhythm, may come along."""
    cluster, inside, done = move.cluster, move.inside, 0
    trial = (1 + int(5 * np.random.random() ** 2)) * (1 if np.random.random() < 0.5 else -1)
    pushes, ties = np.random.random() < 0.6, np.random.random() < 0.5
    while done < size and (pushes or ties):
        each = cluster[done]
        done += 1
        for at in range(bans.first[each], bans.first[each + 1] if pushes else 0):
            other = unsigned(bans.other[at])
            hit = bans.low[at] <= minutes[each] + trial - minutes[other] <= bans.high[at]
            if hit and inside[other] != stamp and variables.earliest[other] < variables.latest[other]:
                cluster[size], inside[other] = other, stamp
                size += 1
        for at in range(rhythms.first[each], rhythms.first[each + 1] if ties else 0):
            tied = rhythms.members[rhythms.of_variable[at], 1]
            tied = tied if tied != each else rhythms.members[rhythms.of_variable[at], 2 * (stamp & 1)]
            if inside[tied] != stamp and minutes[tied] == minutes[each] and tied > 0:
                cluster[size], inside[tied] = tied, stamp
                size += 1
    return size


@inlined
def _allowed_shifts(
    variables: Variables, bans: BanLists, minutes: Ints, move: Move, size: int, stamp: int
) -> tuple[int, int]:
    """The least one, and a bit for each from that on. Staying is always allowed."""
    least, most = 1 - ROW // 2, ROW // 2
    for each in move.cluster[:size]:
        least = max(least, variables.earliest[each] - minutes[each])
        most = min(most, variables.latest[each] - minutes[each])
    allowed = (2 << (most - least)) - 1
    for each in move.cluster[:size]:
        if allowed == 1 << -least:
            break
        for at in range(bans.first[each], bans.first[each + 1]):
            other = unsigned(bans.other[at])
            base = minutes[each] + least - minutes[other]
            low, end = min(max(bans.low[at] - base, 0), ROW), min(max(bans.high[at] - base + 1, 0), ROW)
            allowed &= ~(((1 << end) - (1 << low)) * (move.inside[other] != stamp))
    allowed |= 1 << -least
    return least + lowest_bit(allowed), allowed >> lowest_bit(allowed)


@inlined
def _riders_costs(
    tables: Tables,
    rows: RowLists,
    slope: Floats,
    minutes: Ints,
    move: Move,
    size: int,
    stamp: int,
    least: int,
    width: int,
) -> None:
    """For the shifts from `least` on. `falls` runs backwards, so that both sums are plain."""
    span, linear, square, rises, falls = tables.steps.shape[1] // 2, 0.0, 0.0, row_of(0), row_of(0)
    for each in move.cluster[:size]:
        lowest = minutes[each] + least
        linear += slope[each]
        for at in range(rows.first[each], rows.first[each + 1]):
            fetch_ahead(tables.steps, (2 * rows.row[min(at + 8, len(rows.row) - 1)] + 1) * span - ROW // 3)
            other = unsigned(rows.other[at])
            if move.inside[other] != stamp:
                centre, difference = (2 * rows.row[at] + 1) * span, lowest - minutes[other]
                linear += rows.spring[at] * difference
                square += rows.spring[at]
                if each > other:
                    rises = add_scaled(rises, rows.scale[at], row_from(tables.steps, centre + difference))
                else:
                    falls = add_scaled(
                        falls, rows.scale[at], row_from(tables.steps, centre - difference - width)
                    )
    set_row(move.steps, 0, rises)
    set_row(move.steps, 1, falls)
    climbed = 0.0
    for at in range(width + 1):
        move.cost[at] = climbed + at * (linear + square * at / 2)
        climbed += move.steps[0, at] - move.steps[1, max(width - 1 - at, 0)]


@inlined
def _add_operators_costs(
    variables: Variables,
    rhythms: Rhythms,
    minutes: Ints,
    move: Move,
    size: int,
    stamp: int,
    least: int,
    width: int,
) -> None:
    for each in move.cluster[:size]:
        lowest = minutes[each] + least
        for at in range(width + 1):
            move.cost[at] += variables.unrest[each] * ((lowest + at != 0) + 0.2 * abs(lowest + at))
        for at in range(rhythms.first[each], rhythms.first[each + 1]):
            rhythm = rhythms.of_variable[at]
            if move.counted[rhythm] != stamp:
                move.counted[rhythm], now, pace = stamp, rhythms.unevenness[rhythm], 0
                for place in range(3):
                    member, weight = rhythms.members[rhythm, place], -120 if place == 1 else 60
                    now += weight * minutes[member]
                    pace += weight * (move.inside[member] == stamp)
                for step in range(width + 1 if pace else 0):
                    broken = abs(now + pace * (least + step)) > abs(rhythms.unevenness[rhythm])
                    move.cost[step] += rhythms.price[rhythm] * broken


@inlined
def _draw(cost: Floats, allowed: int, width: int, temperature: float) -> int:
    lowest, chances = 1e30, 0.0
    for at in range(width + 1):
        lowest = min(lowest, cost[at]) if allowed >> at & 1 else lowest
    for at in range(width + 1):
        if allowed >> at & 1 and cost[at] - lowest <= 12 * temperature:
            chances += np.exp((lowest - cost[at]) / temperature)
        cost[at] = chances
    drawn, chosen = chances * np.random.random(), 0
    while chosen < width and cost[chosen] <= drawn:
        chosen += 1
    return chosen


@lean
def anneal(
    variables: Variables,
    bans: BanLists,
    rhythms: Rhythms,
    tables: Tables,
    rows: RowLists,
    slope: Floats,
    heat: Floats,
    minutes: Ints,
    move: Move,
    work: int,
    seed: int,
) -> None:
    """`work` counts about the rows looked at."""
    np.random.seed(seed)
    stamp = 0
    while work > 0:
        stamp += 1
        start = variables.seeds[int(np.random.random() * len(variables.seeds))]
        size = _seed_cluster(variables, start, move.cluster, move.inside, stamp)
        size = _grow_cluster(variables, bans, rhythms, minutes, move, size, stamp)
        least, allowed = _allowed_shifts(variables, bans, minutes, move, size, stamp)
        width, warmth, hottest = 0, 1e-30, 1e-30
        while allowed >> (width + 1):
            width += 1
        for each in move.cluster[:size]:
            warmth += heat[each] ** 2
            hottest = max(hottest, heat[each] ** 2)
            work -= 20 + (bans.first[each + 1] - bans.first[each]) // 2
            work -= rows.first[each + 1] - rows.first[each] if width else 0
        if width:
            _riders_costs(tables, rows, slope, minutes, move, size, stamp, least, width)
            _add_operators_costs(variables, rhythms, minutes, move, size, stamp, least, width)
            shift = least + _draw(
                move.cost, allowed, width, np.sqrt(warmth / size) * (warmth / hottest) ** _CLUSTER_WARMTH
            )
            for each in move.cluster[:size]:
                minutes[each] += shift
