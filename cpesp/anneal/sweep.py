"""Running moves: min-sum over each move's tree, with thermal noise at one group."""

from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import (
    BASE,
    FORBIDDEN,
    MODULUS,
    OPENING,
    OTHER,
    OWN,
    PENALTY,
    RECIPROCAL,
    RECIPROCAL_BITS,
    SHAPE,
    SHIFT,
    SPAN,
    Floats,
    Ints,
    Landscape,
)
from cpesp.anneal.moves import (
    CHILD,
    END,
    END_GROUP,
    FIRST_GROUP,
    GUIDE,
    MEMBERS,
    MOVE_COUNT,
    NONE,
    OUTWARD,
    PARENT,
    SIBLING,
    UPWARD,
    WIDTH,
    MoveList,
)
from cpesp.runtime.draws import below, next_random
from cpesp.runtime.jit import inlined, int64, kernel, unsigned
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

_NOISE_SAMPLES = 4096
_ALLOWED_UP_TO = np.float32(FORBIDDEN / 2)
_GROUP_WORK = 12
_COIN = 1 << 31
_DEAREST_PENALTY = 1e17


class Penalties(NamedTuple):
    floor: float  # in temperatures
    growth: float
    decay: float


class Tables(NamedTuple):
    """Scratch space, with a row for each group of a move."""

    subtree: Floats  # the least cost of a group's subtree for each shift of the group, twice over
    link: Floats  # the cost of each shift against the parent's, from the first that is allowed
    openings: Ints  # that first shift
    spans: Ints  # how many follow
    shifts: Ints
    noise: Floats
    beyond: Floats  # `widest` zeros, then forbidden: masks the lanes past a move's width


def empty_tables(landscape: Landscape, most_groups: int, random: np.random.Generator) -> Tables:
    padded = -(-landscape.widest // LANES) * LANES
    return Tables(
        _aligned(most_groups * 2 * padded + SHORT),
        _aligned(most_groups * padded),
        np.zeros(most_groups, np.int32),
        np.zeros(most_groups, np.int32),
        np.zeros(most_groups, np.int32),
        -random.gumbel(size=_NOISE_SAMPLES + padded).astype(np.float32),
        np.repeat(np.array([0, FORBIDDEN], np.float32), [landscape.widest, LANES]),
    )


def _aligned(size: int) -> Floats:
    spare = np.zeros(size + 16, np.float32)
    return spare[-spare.ctypes.data % 64 // 4 :][:size]


@inlined
def table_position(shapes: Ints, shape: int, difference: int) -> int:
    """Where a difference of 0 or more lies in `values`."""
    turns = (difference * shapes[shape, RECIPROCAL]) >> RECIPROCAL_BITS
    return shapes[shape, BASE] + difference - turns * shapes[shape, MODULUS]


@inlined
def term_position(terms: Ints, shapes: Ints, times: Ints, term: int, ahead: int = 0) -> int:
    """Where the term's value lies in `values`, if its own node is that much later."""
    row = unsigned(term)
    difference = times[unsigned(terms[row, OWN])] - times[unsigned(terms[row, OTHER])] + terms[row, SHIFT]
    return table_position(shapes, unsigned(terms[row, SHAPE]), difference + ahead)


@inlined
def _one_of(ties: int, state: int, lanes: int) -> int:
    """A random one of equal choices, so that the search drifts across plateaus."""
    later = ties & (-1 << below(state, lanes))
    return lowest_bit(later if later else ties)


@kernel
def sweep(land: Landscape, plan: MoveList, tables: Tables, times: Ints, temperature: float, seed: int) -> int:
    """Runs every move once and returns the work done, in vector operations.

    Minimising with Gumbel noise on one group draws that group's shift by its Boltzmann weight, and
    sets the others optimally.
    """
    terms, shapes, values, weights, periods = land.terms, land.shapes, land.values, land.weights, land.periods
    moves, groups, entries = plan.moves, plan.groups, plan.entries
    subtree, link, openings, spans, shifts, noise, beyond = tables
    state, work = seed, 0
    keep_loops_rolled()
    for move in range(plan.used[MOVE_COUNT]):
        first, end, width = moves[move, FIRST_GROUP], moves[move, END_GROUP], int64(moves[move, WIDTH])
        padded, root = (width + LANES - 1) & -LANES, end - first - 1
        state = next_random(state)
        noisy, noise_at = below(state, root + 1), (state >> 20) & (_NOISE_SAMPLES - 1)
        heat = temperature * land.heats[unsigned(entries[unsigned(groups[unsigned(end - 1), MEMBERS])])]

        for group in range(root):
            row, opening, span = unsigned(first + group), 0, width
            guide = groups[row, GUIDE]
            if guide != NONE:
                shape = unsigned(terms[unsigned(guide), SHAPE])
                opening = (
                    shapes[shape, BASE] + shapes[shape, OPENING] - term_position(terms, shapes, times, guide)
                )
                opening, span = opening + width * (opening < 0), int64(shapes[shape, SPAN])
            openings[unsigned(group)], spans[unsigned(group)] = opening, span
            for chunk in range(0, span, SHORT):
                steps = load_short(beyond, land.widest - span + chunk)
                for at in range(groups[row, UPWARD], groups[row, END]):
                    term = unsigned(entries[unsigned(at)])
                    position = term_position(terms, shapes, times, term, opening)
                    steps = add_scaled(steps, weights[term], load_short(values, position + chunk))
                store_short(link, group * padded + chunk, steps)

        lowest, shift = np.float32(np.inf), 0
        for group in range(root + 1):
            row = unsigned(first + group)
            # Downwards, so that the second copy overwrites the spare lanes of the first.
            for chunk in range(padded - LANES, -1, -LANES):
                total, child = splat(0), int64(groups[row, CHILD])
                while child != NONE:
                    best, step, base = splat(FORBIDDEN), int64(openings[unsigned(child)]), child * padded
                    for at in range(base, base + spans[unsigned(child)]):
                        cost = link[unsigned(at)]
                        if cost < _ALLOWED_UP_TO:
                            best = minimum(best, add(load(subtree, 2 * base + chunk + step), cost))
                            work += 1
                        step = 0 if step + 1 == width else step + 1
                    total, child = add(total, best), int64(groups[unsigned(first + child), SIBLING])
                for at in range(groups[row, OUTWARD], groups[row, UPWARD]):
                    term = unsigned(entries[unsigned(at)])
                    position = term_position(terms, shapes, times, term)
                    total = add_scaled(total, weights[term], load(values, position + chunk))
                if group == noisy:
                    total = add_scaled(total, heat, load(noise, noise_at + chunk))
                work += _GROUP_WORK + groups[row, END] - groups[row, OUTWARD]
                if group < root:
                    store(subtree, 2 * group * padded + chunk, total)
                    store(subtree, 2 * group * padded + chunk + width, total)
                    continue
                total = add(total, load(beyond, land.widest - width + chunk))
                here, state = least(total), next_random(state)
                if here < lowest or (here == lowest and state & _COIN):
                    lowest, shift = here, chunk + _one_of(lanes_up_to(total, here), state, LANES)

        for group in range(root, -1, -1):
            row = unsigned(first + group)
            if group < root:
                start = int64(shifts[unsigned(groups[row, PARENT])] + openings[unsigned(group)])
                start -= width * (start >= width)
                lowest, span, base = np.float32(np.inf), int64(spans[unsigned(group)]), group * padded
                for chunk in range(0, span, SHORT):
                    steps = add(load_short(link, base + chunk), load_short(subtree, 2 * base + start + chunk))
                    here, state = least(steps), next_random(state)
                    if here < lowest or (here == lowest and state & _COIN):
                        lane = _one_of(lanes_up_to(steps, here), state, min(span, SHORT))
                        lowest, shift = here, start + chunk + lane
                shift -= width * (shift >= width)
            shifts[unsigned(group)] = shift
            for at in range(groups[row, MEMBERS], groups[row, OUTWARD] if shift else 0):
                node = unsigned(entries[unsigned(at)])
                time, period = times[node] + shift, periods[node]
                time -= period * (time >= period)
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
    sweeps_per_measure: int,
    seed: int,
) -> tuple[int, float, float]:
    """A few sweeps of a cooling. Returns the work, the present cost with penalties, and the best cost."""
    hot, cold, done, length = schedule
    work, cost, due = 0, 0.0, 0.0
    for remaining in range(sweeps - 1, -1, -1):
        temperature = hot * (cold / hot) ** ((done + work) / length)
        work += sweep(land, plan, tables, times, temperature, seed + work)
        if remaining % sweeps_per_measure and done + work < length:
            continue
        work += len(land.counted)
        cost, due = measure(land, times, penalties.floor * temperature, penalties.growth, penalties.decay)
        if due == 0 and cost < best_cost:
            best_cost = cost
            for node in range(len(times)):
                best_times[node] = times[node]
        if done + work >= length:
            break
    return work, cost + due, best_cost
