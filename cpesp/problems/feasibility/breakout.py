"""Packing trains into a full station: one in conflict takes its best other place, and pushes others out.

Where no such move gains, the broken bans grow dearer. Meanwhile the trains nearby drift among their free
places. Each node keeps the price of all its times, so a move costs only what it changes.
"""

from math import lcm
from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import Floats, Ints
from cpesp.graph.graph import Graph
from cpesp.problems.feasibility.board import LENGTH, NO_PARENT, OTHER, OWN, START, TWIN, Board, build_board
from cpesp.runtime.budget import Meter
from cpesp.runtime.draws import below, next_random
from cpesp.runtime.finding import Finding
from cpesp.runtime.jit import inlined, int64, lean, unsigned
from cpesp.runtime.lanes import (
    LANES,
    SHORT,
    add,
    add_scaled,
    keep_loops_rolled,
    lanes_up_to,
    least,
    load,
    load_short,
    lowest_bit,
    minimum,
    splat,
    store,
    store_short,
)

_MOST_TIMES, _MOST_BANS = 15_000_000, 1_000_000
_LEAST_PRICE, _DEAREST = 30, 30_000  # whole numbers, so that their sums are exact
_RISES_PER_FALL = 30
_DRIFTS, _CANDIDATES = 5, 6
_PATIENCE_PER_TRAIN = 3000  # moves without fewer conflicts, before a fresh start
_NOISE_SAMPLES, _NOISE = 4096, 0.02
_NEVER = np.float32(1e12)
_SLICE, _OPERATIONS_PER_WORK = 5_000_000, 250_000_000
_BROKEN, _DEAR, _RISES, _WORK = range(4)  # places in `counts`


class _State(NamedTuple):
    times: Ints
    proposed: Ints
    loads: Floats  # a row for each node; a time costs its entry and the one a period later
    subtrees: Floats  # a row for each node of one train, twice over
    prices: Floats  # by ban
    broken: Ints  # bans, from both sides
    place: Ints  # by ban: where in `broken`
    dear: Ints  # bans above the least price, from one side
    counts: np.ndarray
    noise: Floats
    ones: Floats  # for a period, then zeros
    beyond: Floats  # zeros for a period, then never


def pack_trains(graph: Graph, meter: Meter, seed: int) -> Finding:
    """For a part that presolve has left."""
    period = lcm(*graph.periods())
    bans = sum(len(costs.forbidden()) * period // costs.modulus for _, _, costs in graph.edges)
    if period * graph.size > _MOST_TIMES or bans > _MOST_BANS:
        return Finding(exhausted=True)
    board, random = build_board(graph), np.random.default_rng(seed)
    patience = _PATIENCE_PER_TRAIN * len(board.first_node)
    while meter.left > 0:
        state, fewest, idle = _scattered(board, random), len(board.bans) + 1, 0
        while idle < patience and meter.left > 0:
            moves, reached = _search(board, state, _SLICE, int(random.integers(2**62)))
            meter.charge(state.counts[_WORK] / _OPERATIONS_PER_WORK)
            if not reached:
                times = state.times[np.argsort(board.origins)] % graph.periods()
                return Finding(times.tolist(), work=meter.work)
            fewest, idle = min(fewest, reached), (idle + moves) * (reached >= fewest)
    return Finding(work=meter.work)


def _scattered(board: Board, random: np.random.Generator) -> _State:
    size, bans, width = len(board.parents), len(board.bans), 2 * board.period + LANES
    times = random.integers(board.period, size=size).astype(np.int32)
    for node in np.flatnonzero(board.parents != NO_PARENT):
        times[node] = (times[board.parents[node]] + board.steps[board.first_step[node]]) % board.period
    state = _State(
        times,
        times.copy(),
        np.zeros(size * width, np.float32),
        np.zeros(np.diff(board.first_node).max() * width, np.float32),
        np.full(bans, _LEAST_PRICE, np.float32),
        np.zeros(bans, np.int32),
        np.full(bans, -1, np.int32),
        np.zeros(bans, np.int32),
        np.zeros(4, np.int64),
        _NOISE * random.random(_NOISE_SAMPLES + width, np.float32),
        np.repeat(np.array([1, 0], np.float32), [board.period, LANES]),
        np.repeat(np.array([0, _NEVER], np.float32), [board.period, LANES]),
    )
    _set_up(board, state)
    return state


@inlined
def _lay(board: Board, state: _State, ban: int, time: int, price: float) -> None:
    """Adds to the other node's loads, for the own node at that time."""
    row, period = unsigned(ban), board.period
    start, length = time + board.bans[row, START], int64(board.bans[row, LENGTH])
    start += board.bans[row, OTHER] * (2 * period + LANES) - period * (start >= period)
    while True:
        loads, mask = load_short(state.loads, start), load_short(state.ones, period - length)
        store_short(state.loads, start, add_scaled(loads, price, mask))
        start, length = start + SHORT, length - SHORT
        if length <= 0:
            break


@inlined
def _load(board: Board, state: _State, node: int) -> float:
    at = node * (2 * board.period + LANES) + state.times[unsigned(node)]
    return state.loads[unsigned(at)] + state.loads[unsigned(at + board.period)]


@lean
def _note_broken(board: Board, state: _State, node: int) -> None:
    bans, times, broken, place, counts = board.bans, state.times, state.broken, state.place, state.counts
    for ban in range(unsigned(board.first_ban[node]), unsigned(board.first_ban[node + 1])):
        into = times[unsigned(bans[ban, OTHER])] - times[node] - bans[ban, START]
        into += board.period * ((into < 0) + (into < -board.period))
        if (into < bans[ban, LENGTH]) == (place[ban] >= 0):
            continue
        for side in (int64(ban), int64(bans[ban, TWIN])):
            if place[side] < 0:
                broken[counts[_BROKEN]], place[side] = side, counts[_BROKEN]
                counts[_BROKEN] += 1
            else:
                counts[_BROKEN] -= 1
                last = broken[counts[_BROKEN]]
                broken[place[side]], place[last] = last, place[side]
                place[side] = -1


@lean
def _set_up(board: Board, state: _State) -> None:
    for ban in range(len(board.bans)):
        _lay(board, state, ban, state.times[board.bans[ban, OWN]], state.prices[ban])
    for node in range(len(state.times)):
        _note_broken(board, state, node)


@inlined
def _follow_parent(board: Board, state: _State, node: int, row: int) -> None:
    cheapest, above = np.float32(4 * _NEVER), state.proposed[unsigned(board.parents[unsigned(node)])]
    for at in range(board.first_step[node], board.first_step[node + 1]):
        time = above + board.steps[unsigned(at)]
        cost = state.subtrees[unsigned(row + time)]
        if cost < cheapest:
            cheapest = cost
            state.proposed[node] = time - board.period * (time >= board.period)


@lean
def _propose(board: Board, state: _State, train: int, leaving: int, seed: int) -> float:
    """The train's cheapest times in which the leaving node, if any, moves. Returns the change of cost."""
    period, loads, subtrees, width = board.period, state.loads, state.subtrees, 2 * board.period + LANES
    first, end, now = int64(board.first_node[train]), int64(board.first_node[train + 1]), 0.0
    keep_loops_rolled()
    for node in range(first, end):
        now += _load(board, state, node)
        seed = next_random(seed)
        for chunk in range(0, period, LANES):
            cost = add(load(loads, node * width + chunk), load(loads, node * width + period + chunk))
            noise = load(state.noise, below(seed, _NOISE_SAMPLES) + chunk)
            store(subtrees, (node - first) * width + chunk, add(cost, noise))
    if leaving >= 0:
        subtrees[unsigned((leaving - first) * width + state.times[leaving])] = _NEVER
    for node in range(end - 1, first, -1):
        own, above = (node - first) * width, (board.parents[unsigned(node)] - first) * width
        for chunk in range(0, period, LANES):
            store(subtrees, own + period + chunk, load(subtrees, own + chunk))
        steps = range(unsigned(board.first_step[node]), unsigned(board.first_step[node + 1]))
        for chunk in range(0, period, LANES):
            best = splat(_NEVER)
            for at in steps:
                best = minimum(best, load(subtrees, own + board.steps[at] + chunk))
            store(subtrees, above + chunk, add(load(subtrees, above + chunk), best))
    lowest = np.float32(4 * _NEVER)
    for chunk in range(0, period, LANES):
        total = add(load(state.beyond, chunk), load(subtrees, chunk))
        here = least(total)
        if here < lowest:
            lowest = here
            state.proposed[first] = chunk + lowest_bit(lanes_up_to(total, here))
    for node in range(first + 1, end):
        _follow_parent(board, state, node, (node - first) * width)
    state.counts[_WORK] += (end - first) * (10 + period // 4) + (
        board.first_step[end] - board.first_step[first]
    ) * period // 64
    return float(lowest - now)


@lean
def _move(board: Board, state: _State, train: int) -> None:
    """To the times that were proposed for it."""
    for node in range(board.first_node[train], board.first_node[train + 1]):
        old, new = state.times[node], state.proposed[node]
        if old == new:
            continue
        bans, before = range(board.first_ban[node], board.first_ban[node + 1]), _load(board, state, node)
        for ban in bans:
            _lay(board, state, ban, old, -state.prices[unsigned(ban)])
        for ban in bans:
            _lay(board, state, ban, new, state.prices[unsigned(ban)])
        state.times[node] = new
        state.counts[_WORK] += 2 * len(bans) * (1 + board.period // 256)
        if before or _load(board, state, node):
            _note_broken(board, state, node)


@lean
def _reprice(board: Board, state: _State, ban: int, change: float) -> None:
    for side in (ban, int64(board.bans[ban, TWIN])):
        state.prices[side] += change
        _lay(board, state, side, state.times[board.bans[side, OWN]], change)


@lean
def _raise_prices(board: Board, state: _State) -> None:
    """Of the broken bans. Now and then the others fall back."""
    counts, prices, dear = state.counts, state.prices, state.dear
    for at in range(counts[_BROKEN]):
        ban = int64(state.broken[at])
        if ban < board.bans[ban, TWIN] and prices[ban] < _DEAREST:
            dear[counts[_DEAR]] = ban
            counts[_DEAR] += prices[ban] == _LEAST_PRICE
            _reprice(board, state, ban, 1.0)
    counts[_RISES] += 1
    counts[_WORK] += counts[_BROKEN]
    for at in range(-1 if counts[_RISES] % _RISES_PER_FALL else counts[_DEAR] - 1, -1, -1):
        ban = int64(dear[at])
        if state.place[ban] < 0:
            _reprice(board, state, ban, -1.0 - int(prices[ban] - _LEAST_PRICE) // 8)
        if prices[ban] == _LEAST_PRICE:
            counts[_DEAR] -= 1
            dear[at] = dear[counts[_DEAR]]


@lean
def _search(board: Board, state: _State, work: int, seed: int) -> tuple[int, int]:
    """Returns the moves made, and the fewest broken bans. It stops when none is."""
    bans, first_ban, counts = board.bans, board.first_ban, state.counts
    counts[_WORK], moves, fewest = 0, 0, counts[_BROKEN]
    while counts[_BROKEN] and counts[_WORK] < work:
        seed = next_random(seed)
        gain, chosen, chosen_seed, first = 8 * float(_NEVER), 0, 0, below(seed, counts[_BROKEN])
        for at in range(first, first + min(counts[_BROKEN], _CANDIDATES)):
            node = int64(bans[state.broken[at - counts[_BROKEN] * (at >= counts[_BROKEN])], OWN])
            seed = next_random(seed + 1)
            change = _propose(board, state, int64(board.train_of[node]), node, seed)
            if change < gain:
                gain, chosen, chosen_seed = change, node, seed
        _propose(board, state, int64(board.train_of[chosen]), chosen, chosen_seed)
        if gain >= 0:
            _raise_prices(board, state)
        if gain < _NEVER / 2:
            _move(board, state, int64(board.train_of[chosen]))
        moves, fewest = moves + 1, min(fewest, counts[_BROKEN])
        for _ in range(_DRIFTS if counts[_BROKEN] else 0):
            node = chosen
            for _ in range(2):
                seed = next_random(seed + 1)
                node = int64(
                    bans[first_ban[node] + below(seed, first_ban[node + 1] - first_ban[node]), OTHER]
                )
            _propose(board, state, int64(board.train_of[node]), int64(-1), seed)
            _move(board, state, int64(board.train_of[node]))
    return moves, min(fewest, counts[_BROKEN])
