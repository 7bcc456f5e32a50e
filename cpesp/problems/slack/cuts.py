"""A linear relaxation of weighted slack, tightened by flip inequalities (Lindner and Liebchen 2020).

These include the cycle and change-cycle inequalities. Any multipliers give a true bound, so the linear
program need never be solved to the end.
"""

import math
from array import array
from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.anneal.landscape import Doubles, Floats, Ints
from cpesp.problems.slack.cycle_sum import CycleSum
from cpesp.runtime.jit import int64, kernel, unsigned

_OVERSHOOT = 1.5


class Cuts(NamedTuple):
    """Each says that its coefficients times the slacks add up to at least `least`."""

    first: Ints
    arcs: Ints
    coefficients: Floats  # whole numbers
    least: Doubles
    multipliers: Doubles
    steps: Doubles
    idle: Ints  # rounds without a multiplier
    used: Ints  # one number
    first_step: Ints
    walks: Ints  # whole cycles in order, fixed arcs too, as in `CycleSum`


def empty_cuts(most: int, entries: int) -> Cuts:
    integers, doubles = (lambda size: np.zeros(size, np.int32)), (lambda: np.zeros(most))
    return Cuts(
        integers(most + 1),
        integers(entries),
        np.zeros(entries, np.float32),
        doubles(),
        doubles(),
        doubles(),
        integers(most),
        integers(1),
        integers(most + 1),
        integers(entries),
    )


@kernel
def reduced_costs(cuts: Cuts, multipliers: Doubles, weights: Doubles) -> Doubles:
    reduced = weights.copy()
    for cut in range(cuts.used[0]):
        for at in range(cuts.first[cut], cuts.first[cut + 1]):
            reduced[unsigned(cuts.arcs[unsigned(at)])] -= multipliers[cut] * cuts.coefficients[unsigned(at)]
    return reduced


@kernel
def descend(
    cuts: Cuts, weights: Doubles, widths: Doubles, ease: Doubles, slacks: Doubles, steps: int, passes: int
) -> int:
    """Proximal steps on the slacks, each by a few passes of coordinate ascent on the multipliers."""
    arcs, coefficients, multipliers = cuts.arcs, cuts.coefficients, cuts.multipliers
    state = np.empty(
        (len(slacks), 4), np.float32
    )  # side by side for the cache: slack before clipping, width, ease
    state[:, 1], state[:, 2] = widths, ease
    for cut in range(cuts.used[0]):
        curvature = 0.0
        for at in range(cuts.first[cut], cuts.first[cut + 1]):
            curvature += coefficients[at] ** 2 * ease[arcs[at]]
        cuts.steps[cut] = 1 / curvature
    state[:, 0] = slacks - ease * reduced_costs(cuts, multipliers, weights)
    for _ in range(steps):
        for _ in range(passes):
            for cut in range(cuts.used[0]):
                total, span = np.float32(0), range(cuts.first[cut], cuts.first[cut + 1])
                for at in span:
                    arc = unsigned(arcs[unsigned(at)])
                    total += coefficients[unsigned(at)] * min(
                        max(state[arc, 0], np.float32(0)), state[arc, 1]
                    )
                change = max(_OVERSHOOT * (cuts.least[cut] - total) * cuts.steps[cut], -multipliers[cut])
                if change:
                    multipliers[cut] += change
                    for at in span:
                        arc = unsigned(arcs[unsigned(at)])
                        state[arc, 0] += np.float32(change) * coefficients[unsigned(at)] * state[arc, 2]
        for arc in range(len(slacks)):
            moved = min(max(state[arc, 0], 0), state[arc, 1])
            state[arc, 0] += moved - slacks[arc]
            slacks[arc] = moved
    return (steps * passes + 2) * cuts.first[cuts.used[0]] + steps * len(slacks)


@kernel
def _polished_multipliers(cuts: Cuts, weights: Doubles, widths: Doubles) -> Doubles:
    """Each moves to its best value, for a few passes."""
    multipliers = cuts.multipliers[: cuts.used[0]].copy()
    reduced = reduced_costs(cuts, multipliers, weights)
    for _ in range(3):
        for cut in range(len(multipliers)):
            span, rise, fall = range(cuts.first[cut], cuts.first[cut + 1]), np.inf, multipliers[cut]
            slope = cuts.least[cut]
            for at in span:
                arc, coefficient = cuts.arcs[at], cuts.coefficients[at]
                slope -= coefficient * widths[arc] * (reduced[arc] < 0)
                turn = reduced[arc] / coefficient  # where the arc's reduced cost changes its sign
                if (reduced[arc] < 0) == (coefficient < 0):
                    rise = min(rise, turn)
                else:
                    fall = min(fall, -turn)
            change = -fall * (1 + 1e-9) if slope < 0 else rise * (1 - 1e-9) if rise < np.inf else 0.0
            change = max(change, -multipliers[cut])
            multipliers[cut] += change
            for at in span:
                reduced[cuts.arcs[at]] -= change * cuts.coefficients[at]
    return multipliers


class Dual(NamedTuple):
    bound: Fraction
    multipliers: NDArray[np.int64]
    denominator: int


def dual_bound(cuts: Cuts, weights: Doubles, widths: Doubles) -> Dual:
    """The Lagrangian bound, in exact arithmetic. Weights and widths are whole numbers.

    Floating point only chooses the multipliers, which are then cut to binary fractions.
    """
    multipliers = np.nan_to_num(_polished_multipliers(cuts, weights, widths), posinf=0).clip(0)
    first = cuts.first[: len(multipliers) + 1]
    arcs, coefficients = cuts.arcs[: first[-1]], cuts.coefficients[: first[-1]]
    largest = np.abs(weights).max() + _largest_load(cuts, multipliers, len(weights))
    bits = 61 - math.frexp(largest)[1]
    if bits < 0:
        multipliers, bits = 0 * multipliers, 0
    whole = np.ldexp(multipliers, bits).astype(np.int64)
    reduced = weights.astype(np.int64) << bits
    _subtract_loads(first, arcs, coefficients, whole, reduced)
    losing = reduced < 0
    total = _exact_dot(whole, cuts.least[: len(whole)]) + _exact_dot(reduced[losing], widths[losing])
    return Dual(Fraction(total, 1 << bits), whole, 1 << bits)


def cycle_sum(cuts: Cuts, dual: Dual) -> CycleSum:
    """The cuts must not have changed since the dual was computed."""
    lengths, taken = np.diff(cuts.first_step[: len(dual.multipliers) + 1]), dual.multipliers > 0
    steps = cuts.walks[: lengths.sum()][np.repeat(taken, lengths)]
    return CycleSum(
        dual.multipliers[taken].tolist(),
        dual.denominator,
        lengths[taken].tolist(),
        array("i", steps.tobytes()),
    )


def _exact_dot(numbers: NDArray[np.int64], factors: Doubles) -> int:
    return sum(map(mul, numbers.tolist(), factors.astype(np.int64).tolist()))


@kernel
def _largest_load(cuts: Cuts, multipliers: Doubles, size: int) -> float:
    loads = np.zeros(size)
    for cut in range(len(multipliers)):
        for at in range(cuts.first[cut], cuts.first[cut + 1]):
            loads[cuts.arcs[at]] += multipliers[cut] * abs(cuts.coefficients[at])
    return loads.max()


@kernel
def _subtract_loads(
    first: Ints, arcs: Ints, coefficients: Floats, multipliers: NDArray[np.int64], reduced: NDArray[np.int64]
) -> None:
    for cut in range(len(multipliers)):
        for at in range(first[cut], first[cut + 1]):
            reduced[arcs[at]] -= multipliers[cut] * int64(coefficients[at])


@kernel
def drop_idle(cuts: Cuts, patience: int) -> None:
    kept = filled = walked = 0
    for cut in range(cuts.used[0]):
        start, end = cuts.first[cut], cuts.first[cut + 1]
        idle = 0 if cuts.multipliers[cut] > 0 else cuts.idle[cut] + 1
        if idle <= patience:
            cuts.first[kept], cuts.idle[kept] = filled, idle
            cuts.least[kept], cuts.multipliers[kept] = cuts.least[cut], cuts.multipliers[cut]
            for at in range(start, end):
                cuts.arcs[filled], cuts.coefficients[filled] = cuts.arcs[at], cuts.coefficients[at]
                filled += 1
            start, end = cuts.first_step[cut], cuts.first_step[cut + 1]
            cuts.first_step[kept] = walked
            for at in range(start, end):
                cuts.walks[unsigned(walked)] = cuts.walks[unsigned(at)]
                walked += 1
            kept += 1
    cuts.first[kept], cuts.first_step[kept], cuts.used[0] = filled, walked, kept
