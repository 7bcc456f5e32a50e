"""Trains' paths in the time-space graph: the best one for a train, and a conflict-free set of them.

A node is a step with a delay, numbered from the earliest one allowed.
"""

from typing import NamedTuple

import numpy as np

from cpesp.anneal.arrays import ints, offsets
from cpesp.anneal.landscape import Doubles, Ints
from cpesp.problems.adjust.time_space import ProfitStructure, TimeSpace
from cpesp.runtime.jit import int64, kernel

CANCELLED = -1
OWN, OTHER, FIRST, LENGTH = range(4)  # columns of `clashes`
LEAVES, RUN, WAY, HEADWAY, ROOM = range(5)  # columns of `steps`
PROFIT, LINE, SIDE = range(3)  # columns of `trains`
_BLOCKED = 1e12


class Space(NamedTuple):
    first_step: Ints  # by train
    trains: Ints
    steps: Ints
    first_clash: Ints  # by step; each clash is listed at both its steps
    clashes: Ints
    costs: Doubles  # by step and delay
    stretch_penalty: float
    max_shift: int
    max_stretch: int
    period: int


def build_space(space: TimeSpace, structure: ProfitStructure) -> Space:
    mirrored = [
        (two, one, (1 - first - length) % space.period, length) for one, two, first, length in space.clashes
    ]
    clashes = ints(sorted([*space.clashes, *mirrored])).reshape(-1, 4)
    delays = np.arange(-structure.max_shift, structure.max_shift + structure.max_stretch + 1)
    return Space(
        ints([*(path.steps.start for path in space.paths), len(space.steps)]),
        ints([(path.profit * structure.profit_factor, path.line, path.side) for path in space.paths]).reshape(
            -1, 3
        ),
        ints([step[:5] for step in space.steps]).reshape(-1, 5),
        offsets(clashes[:, OWN], len(space.steps)),
        clashes,
        np.outer(np.array(space.rates(structure), float), np.abs(delays)),
        float(structure.stretch_penalty),
        structure.max_shift,
        structure.max_stretch,
        space.period,
    )


@kernel
def best_path(
    space: Space, train: int, tolls: Doubles, toll_rate: float, blocked: Ints, delays: Ints
) -> float:
    """Dynamic programming over shift and stretch. Sets the train's delays and returns its profit, or 0."""
    first, end = space.first_step[train], space.first_step[train + 1]
    shifts, stretches = 2 * space.max_shift + 1, space.max_stretch + 1
    node = np.empty((end - first, space.costs.shape[1]))
    for step in range(first, end):
        for delay in range(node.shape[1]):
            toll = _BLOCKED if blocked[step, delay] else toll_rate * tolls[step, delay]
            node[step - first, delay] = space.costs[step, delay] + toll
    least, came = np.empty(stretches), np.zeros((end - first, stretches), np.int32)
    lowest = float(space.trains[train, PROFIT])
    delays[first:end] = CANCELLED
    for shift in range(shifts):
        if node[0, shift] >= lowest:
            continue
        least[:], least[0] = _BLOCKED, node[0, shift]
        for step in range(1, end - first):
            room = space.steps[first + step, ROOM]
            for stretch in range(stretches - 1, -1, -1):
                before = stretch
                for other in range(max(stretch - room, 0), stretch):
                    before = other if least[other] < least[before] else before
                least[stretch], came[step, stretch] = least[before] + node[step, shift + stretch], before
        for total in range(stretches):
            if least[total] + space.stretch_penalty * total < lowest:
                lowest, stretch = least[total] + space.stretch_penalty * total, total
                for step in range(end - first - 1, -1, -1):
                    delays[first + step], stretch = shift + stretch, came[step, stretch]
    return space.trains[train, PROFIT] - lowest


@kernel
def _occupy(space: Space, train: int, delays: Ints, blocked: Ints, change: int) -> None:
    period, width = space.period, blocked.shape[1]
    for step in range(space.first_step[train], space.first_step[train + 1]):
        for clash in range(
            space.first_clash[step], space.first_clash[step + 1] if delays[step] != CANCELLED else 0
        ):
            start = (delays[step] + space.clashes[clash, FIRST]) % period
            length = min(space.clashes[clash, LENGTH], period)
            for turn in range(start - period, width, period):
                for delay in range(max(turn, 0), min(turn + length, width)):
                    blocked[space.clashes[clash, OTHER], delay] += change


@kernel
def _place(space: Space, train: int, tolls: Doubles, toll_rate: float, blocked: Ints, delays: Ints) -> bool:
    """Takes the train out if it is in, and puts it on its best free path."""
    first, end = space.first_step[train], space.first_step[train + 1]
    _occupy(space, train, delays, blocked, int64(-1))
    if best_path(space, train, tolls, toll_rate, blocked, delays) <= 0 < toll_rate:
        best_path(space, train, tolls, 0.0, blocked, delays)
    for step in range(first, end if delays[first] != CANCELLED else first):
        for _, other, start, length in space.clashes[space.first_clash[step] : space.first_clash[step + 1]]:
            if first <= other < end and (delays[other] - delays[step] - start) % space.period < length:
                delays[first:end] = CANCELLED  # its way leads over one track twice, and it meets itself
                return False
    _occupy(space, train, delays, blocked, int64(1))
    return delays[first] != CANCELLED


@kernel
def _cancel(space: Space, train: int, blocked: Ints, delays: Ints) -> None:
    _occupy(space, train, delays, blocked, int64(-1))
    delays[space.first_step[train] : space.first_step[train + 1]] = CANCELLED


@kernel
def path_profit(space: Space, train: int, delays: Ints) -> float:
    first, end = space.first_step[train], space.first_step[train + 1]
    if delays[first] == CANCELLED:
        return 0.0
    profit = space.trains[train, PROFIT] - space.stretch_penalty * (delays[end - 1] - delays[first])
    for step in range(first, end):
        profit -= space.costs[step, delays[step]]
    return profit


@kernel
def schedule(space: Space, order: Ints, tolls: Doubles, delays: Ints) -> float:
    """One train at a time, then local search, then equal numbers in both directions. Returns the profit."""
    blocked, trains, starts = np.zeros(tolls.shape, np.int32), space.trains, space.first_step
    delays[:] = CANCELLED
    for train in order:
        _place(space, train, tolls, 1.0, blocked, delays)
    for train in order:
        if path_profit(space, train, delays) < trains[train, PROFIT]:
            _place(space, train, tolls, 0.0, blocked, delays)
    surplus = np.zeros(trains[:, LINE].max() + 1, np.int32)
    for train in order:
        surplus[trains[train, LINE]] += trains[train, SIDE] * (delays[starts[train]] != CANCELLED)
    for train in order[::-1]:
        if delays[starts[train]] != CANCELLED and surplus[trains[train, LINE]] * trains[train, SIDE] > 0:
            surplus[trains[train, LINE]] -= trains[train, SIDE]
            _cancel(space, train, blocked, delays)
    for out in order:
        for back in order if delays[starts[out]] == CANCELLED and trains[out, SIDE] else order[:0]:
            opposite = trains[back, LINE] == trains[out, LINE] and trains[back, SIDE] == -trains[out, SIDE]
            if (
                opposite
                and delays[starts[back]] == CANCELLED
                and _place(space, out, tolls, 0.0, blocked, delays)
            ):
                if _place(space, back, tolls, 0.0, blocked, delays):
                    break
                _cancel(space, out, blocked, delays)
    total = 0.0
    for train in order:
        if delays[starts[train]] != CANCELLED and path_profit(space, train, delays) < trains[train, PROFIT]:
            kept = delays[starts[train] : starts[train + 1]].copy()
            if not _place(space, train, tolls, 0.0, blocked, delays):
                delays[starts[train] : starts[train + 1]] = kept
                _occupy(space, train, delays, blocked, int64(1))
        total += path_profit(space, train, delays)
    return total


@kernel
def relax(space: Space, tolls: Doubles, delays: Ints) -> Doubles:
    """Each train's best path, whatever the others do. Returns the Lagrangian profits."""
    free, profits = np.zeros(tolls.shape, np.int32), np.empty(len(space.trains))
    for train in range(len(profits)):
        profits[train] = best_path(space, train, tolls, 1.0, free, delays)
    return profits
