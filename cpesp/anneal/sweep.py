"""Running moves: min-sum over each move's tree, with thermal noise at one group."""

from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import (
    BASE,
    FORBIDDEN,
    MODULUS,
    OTHER,
    OWN,
    PENALTY,
    RECIPROCAL,
    RECIPROCAL_BITS,
    SHAPE,
    SHIFT,
    Floats,
    Ints,
    Landscape,
)
from cpesp.anneal.moves import (
    END,
    END_GROUP,
    FIRST_GROUP,
    MEMBERS,
    MOVE_COUNT,
    OUTWARD,
    PARENT,
    UPWARD,
    WIDTH,
    MoveList,
)
from cpesp.runtime.jit import inlined, kernel, unsigned
from cpesp.runtime.lanes import (
    LANES,
    add,
    add_scaled,
    lanes_up_to,
    least,
    load,
    lowest_bit,
    minimum,
    splat,
    store,
)

_NOISE_SAMPLES = 4096
_ALLOWED_UP_TO = FORBIDDEN / 2
_DEAREST_PENALTY = 1e17


class Penalties(NamedTuple):
    floor: float  # in temperatures
    growth: float
    decay: float


class Tables(NamedTuple):
    """Scratch space, with a row for each group of a move."""

    subtree: Floats  # the least cost of a group's subtree for each shift of the group, twice over
    link: Floats  # the cost of each shift against the parent's
    inbox: Floats  # what the children add; all zero between moves
    shifts: Ints
    noise: Floats
    beyond: Floats  # `widest` zeros, then forbidden: masks the lanes past a move's width


def empty_tables(landscape: Landscape, most_groups: int, random: np.random.Generator) -> Tables:
    padded = -(-landscape.widest // LANES) * LANES
    return Tables(
        _aligned(most_groups * 2 * padded),
        _aligned(most_groups * padded),
        _aligned(most_groups * padded),
        np.zeros(most_groups, np.int32),
        -random.gumbel(size=_NOISE_SAMPLES + padded).astype(np.float32),
        np.repeat(np.array([0, FORBIDDEN], np.float32), [landscape.widest, LANES]),
    )


def _aligned(size: int) -> Floats:
    spare = np.zeros(size + 16, np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][:size]


@inlined
def _next_random(state: int) -> int:
    return (state * 6364136223846793005 + 1442695040888963407) & 0x7FFFFFFFFFFFFFFF


@inlined
def term_position(terms: Ints, shapes: Ints, times: Ints, term: int) -> int:
    """Where the term's present value lies in `values`."""
    row = unsigned(term)
    shape = unsigned(terms[row, SHAPE])
    difference = times[unsigned(terms[row, OWN])] - times[unsigned(terms[row, OTHER])] + terms[row, SHIFT]
    turns = (difference * shapes[shape, RECIPROCAL]) >> RECIPROCAL_BITS
    return shapes[shape, BASE] + difference - turns * shapes[shape, MODULUS]


@kernel
def sweep(land: Landscape, plan: MoveList, tables: Tables, times: Ints, temperature: float, seed: int) -> int:
    """Runs every move once and returns the work done, in vector operations.

    Minimising with Gumbel noise on one group draws that group's shift by its Boltzmann weight, and
    sets the others optimally.
    """
    terms, shapes, values, weights, periods = land.terms, land.shapes, land.values, land.weights, land.periods
    moves, groups, entries = plan.moves, plan.groups, plan.entries
    subtree, link, inbox, shifts, noise, beyond = tables
    state, work, move_count = seed, 0, plan.used[MOVE_COUNT]
    for remaining in range(move_count, 0, -1):
        state = _next_random(state)
        pick = (state >> 32) * remaining >> 31
        first, end, width = moves[pick, FIRST_GROUP], moves[pick, END_GROUP], moves[pick, WIDTH]
        for column in range(3):
            moves[pick, column], moves[remaining - 1, column] = (
                moves[remaining - 1, column],
                moves[pick, column],
            )
        padded = (width + LANES - 1) & -LANES
        mask_at = land.widest - width
        root = end - first - 1
        state = _next_random(state)
        noisy = (state >> 32) * (root + 1) >> 31
        noise_at = (state >> 20) & (_NOISE_SAMPLES - 1)

        for group in range(root + 1):
            row, base = unsigned(first + group), group * padded
            # Downwards, so that the second copy overwrites the spare lanes of the first.
            for chunk in range(padded - LANES, -1, -LANES):
                total = load(inbox, base + chunk)
                store(inbox, base + chunk, splat(0))
                for at in range(groups[row, OUTWARD], groups[row, UPWARD]):
                    term = unsigned(entries[unsigned(at)])
                    total = add_scaled(
                        total, weights[term], load(values, term_position(terms, shapes, times, term) + chunk)
                    )
                if group == noisy:
                    total = add_scaled(total, temperature, load(noise, noise_at + chunk))
                store(subtree, 2 * base + chunk, total)
                store(subtree, 2 * base + chunk + width, total)
                total = load(beyond, mask_at + chunk)
                for at in range(groups[row, UPWARD], groups[row, END]):
                    term = unsigned(entries[unsigned(at)])
                    total = add_scaled(
                        total, weights[term], load(values, term_position(terms, shapes, times, term) + chunk)
                    )
                store(link, base + chunk, total)
                work += 12 + groups[row, END] - groups[row, OUTWARD]
            if group == root:
                break
            for chunk in range(0, padded, LANES):
                best = splat(FORBIDDEN)
                for link_chunk in range(0, padded, LANES):
                    allowed = lanes_up_to(load(link, base + link_chunk), _ALLOWED_UP_TO)
                    while allowed:
                        step = link_chunk + lowest_bit(allowed)
                        allowed &= allowed - 1
                        cost = splat(link[unsigned(base + step)])
                        best = minimum(best, add(cost, load(subtree, 2 * base + chunk + step)))
                        work += 1
                to_parent = groups[row, PARENT] * padded + chunk
                store(inbox, to_parent, add(load(inbox, to_parent), best))

        for group in range(root, -1, -1):
            row, base = unsigned(first + group), group * padded
            above = 0 if group == root else shifts[unsigned(groups[row, PARENT])]
            lowest, shift = np.float32(np.inf), 0
            for chunk in range(0, padded, LANES):
                total = add(load(link, base + chunk), load(subtree, 2 * base + above + chunk))
                total = add(total, load(beyond, mask_at + chunk))
                here = least(total)
                if here < lowest:
                    # A random one of equal choices, so that the search drifts across plateaus.
                    ties = lanes_up_to(total, here)
                    state = _next_random(state)
                    later = ties & (-1 << (state >> 57))
                    lowest, shift = here, above + chunk + lowest_bit(later if later else ties)
            shift -= width if shift >= width else 0
            shifts[group] = shift
            for at in range(groups[row, MEMBERS], groups[row, OUTWARD]):
                node = unsigned(entries[unsigned(at)])
                time, period = times[node] + shift, periods[node]
                time -= period if time >= period else 0
                times[node] = time if time < period else time % period
    return work


@kernel
def measure(land: Landscape, times: Ints, floor: float, growth: float, decay: float) -> tuple[float, float]:
    """The cost, and the penalties due. These then grow where an edge is broken, and fall elsewhere."""
    terms, shapes, values, weights, kinds = land.terms, land.shapes, land.values, land.weights, land.kinds
    cost, due = 0.0, 0.0
    for term in land.counted:
        value = values[unsigned(term_position(terms, shapes, times, term))]
        if kinds[term] != PENALTY:
            cost += np.float64(value) * weights[term]
            continue
        due += value * weights[term]
        weight = min(weights[term] * growth, _DEAREST_PENALTY) if value > 0 else weights[term] * decay
        weights[term] = weights[land.twins[term]] = max(weight, floor)
    return cost, due


@kernel
def cool(
    land: Landscape,
    plan: MoveList,
    tables: Tables,
    times: Ints,
    best_times: Ints,
    best_cost: float,
    schedule: tuple[float, float, float, float],
    penalties: Penalties,
    sweeps: int,
    seed: int,
) -> tuple[int, float, float]:
    """A few sweeps of a cooling. Returns the work, the present cost with penalties, and the best cost."""
    hot, cold, done, length = schedule
    work, cost, due = 0, 0.0, 0.0
    for _ in range(sweeps):
        temperature = hot * (cold / hot) ** ((done + work) / length)
        work += sweep(land, plan, tables, times, temperature, seed + work) + len(land.counted)
        cost, due = measure(land, times, penalties.floor * temperature, penalties.growth, penalties.decay)
        if due == 0 and cost < best_cost:
            best_cost = cost
            for node in range(len(times)):
                best_times[node] = times[node]
        if done + work >= length:
            break
    return work, cost + due, best_cost
