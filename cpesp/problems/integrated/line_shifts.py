"""Shifting whole lines by their true cost, with a lane for each shift.

Passengers choose their routes again, and vehicles their next trips. So a line can give up one
connection for another, which no move under fixed loads would see.
"""

from typing import Any, NamedTuple

import numpy as np

from cpesp.anneal.landscape import OTHER, PENALTY, Floats, Ints, Landscape
from cpesp.anneal.moves import Workspace
from cpesp.anneal.neighbourhoods import draw_bundle
from cpesp.anneal.sweep import term_position
from cpesp.runtime.jit import inlined, kernel
from cpesp.runtime.lanes import LANES, add_scaled, load, splat, store


class Shifting(NamedTuple):
    """The state of one shift."""

    moved: Ints  # 1 or 0 for each node
    costs: Floats  # of each shift
    saw: Floats  # k, and then -k, modulo the period
    period: int


def saw_of(period: int) -> Floats:
    steps = np.arange(2 * period + LANES)
    return np.concatenate((steps % period, -steps % period)).astype(np.float32)


def empty_shifting(nodes: int, period: int) -> Shifting:
    return Shifting(np.zeros(nodes, np.int32), np.zeros(period + LANES, np.float32), saw_of(period), period)


@inlined
def shifted_slack(saw: Floats, period: int, now: int, slope: int, chunk: int) -> Any:
    """Under each shift, of something that grows with it, shrinks or stays."""
    if slope == 0:
        return splat(saw[now])
    return load(saw, chunk + (now if slope > 0 else 3 * period + LANES - now))


@inlined
def wrapped(difference: int, period: int) -> int:
    return difference + period if difference < 0 else difference


@kernel
def begin_shift(
    land: Landscape, work: Workspace, weights: Floats, times: Ints, shift: Shifting, most: float
) -> int:
    """Draws a bundle, and prices its penalties and the terms that have `weights`."""
    count, moved, steps = draw_bundle(land, work, most), shift.moved, 0
    moved[:] = 0
    for at in range(count):
        moved[work.chosen[at]] = 1
    for chunk in range(0, shift.period, LANES):
        total = splat(0)
        for node in work.chosen[:count]:
            for term in range(land.first_term[node], land.first_term[node + 1]):
                weight = land.weights[term] if land.kinds[term] == PENALTY else weights[term]
                if weight and not moved[land.terms[term, OTHER]]:
                    at = term_position(land.terms, land.shapes, times, term)
                    total = add_scaled(total, weight, load(land.values, at + chunk))
                steps += 1
        store(shift.costs, chunk, total)
    return steps + len(moved) // 4 + 100


@kernel
def end_shift(shift: Shifting, times: Ints, temperature: float) -> int:
    """Draws the shift by its Boltzmann weight, and makes it."""
    lowest, by = np.inf, 0
    least = shift.costs[: shift.period].min()
    for step in range(shift.period):
        if shift.costs[step] <= least + 20 * temperature:
            noisy = shift.costs[step] - least + temperature * np.log(np.random.exponential() + 1e-300)
            if noisy < lowest:
                lowest, by = noisy, step
    for node in range(len(times) if by else 0):
        if shift.moved[node]:
            times[node] = wrapped(times[node] + by - shift.period, shift.period)
    return by
