"""Annealing a problem in stages: a line, or a cluster of lines, shifts by a Boltzmann draw."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.anneal.arrays import ints, offsets
from cpesp.anneal.blocks import is_tight
from cpesp.anneal.landscape import Floats, Ints, Longs
from cpesp.graph.graph import Graph
from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.runtime.jit import inlined, int64, lean, unsigned
from cpesp.runtime.lanes import (
    LANES,
    add_scaled,
    lanes_up_to,
    least,
    load,
    lowest_bit,
    maximum,
    store,
)

OWN, OTHER, MODULUS, TABLE, EDGE, TERM = range(6)  # columns of `sides`
_CLUSTER_SHARE, _TIED_SHARE = 0.3, 0.85
_LARGEST_CLUSTER = 8
_NOISE_SAMPLES = 4096
_NEVER = 1e30


class BottleneckArrays(NamedTuple):
    """A term costs its weight times the dearest of its edges. Hard edges are terms of stage -1."""

    first_edge: Ints  # by term
    stages: Ints
    first_side: Ints  # by node
    sides: Ints  # each edge as either of its nodes sees it
    values: Floats  # by own time minus the other's; each table repeated, so that a rotation is a slice
    periods: Ints
    next_tied: Ints  # rings of the nodes that tight hard edges join, such as the two ways of a route


class Scratch(NamedTuple):
    members: Ints
    inside: NDArray[np.bool_]
    present: Floats  # each edge's value, or 0 while a move cuts it
    cut: Ints  # sides
    before: Floats  # their values, since most moves stay and a lookup takes a division
    # The terms of several edges that a move touches, with the dearest of their cut edges now and by shift.
    touched: Ints
    place_of: Ints
    dearest_now: Floats
    dearest: Floats
    noise: Floats
    beyond: Floats  # zeros, then never: masks the lanes past a move's width


def empty_scratch(terms: BottleneckArrays, seed: int) -> Scratch:
    nodes, count = len(terms.periods), len(terms.stages)
    return Scratch(
        np.zeros(nodes, np.int32),
        np.zeros(nodes, np.bool_),
        np.zeros(terms.first_edge[-1], np.float32),
        np.zeros(len(terms.sides), np.int32),
        np.zeros(len(terms.sides), np.float32),
        np.zeros(count, np.int32),
        np.full(count, -1, np.int32),
        np.zeros(count, np.float32),
        np.zeros(count * LANES, np.float32),
        -np.random.default_rng(seed).gumbel(size=_NOISE_SAMPLES + LANES).astype(np.float32),
        np.repeat(np.array([0, _NEVER], np.float32), LANES),
    )


def build_arrays(problem: BottleneckProblem) -> BottleneckArrays:
    """Here the anchor moves like any other node, as far as the widest period allows."""
    listed = [*((-1, (edge,)) for edge in problem.hard), *problem.bottlenecks]
    bases, tables, filled = {}, [], 0
    rows: list[tuple[int, ...]] = []
    for term, (_, edges) in enumerate(listed):
        for tail, head, costs in edges:
            for own, other, table in ((head, tail, costs), (tail, head, costs.reversed())):
                if table not in bases:
                    dense = [1 if (cost := table.at(d)) is None else cost for d in range(table.modulus)]
                    tables.append(np.resize(np.array(dense, np.float32), table.modulus + LANES))
                    bases[table], filled = filled, filled + len(tables[-1])
                rows.append((own, other, table.modulus, bases[table], len(rows) // 2, term))
    sides = ints(sorted(rows, key=lambda row: row[OWN]))
    return BottleneckArrays(
        np.cumsum([0, *(len(edges) for _, edges in listed)], dtype=np.int32),
        ints([stage for stage, _ in listed]),
        offsets(sides[:, OWN], problem.size),
        sides,
        np.concatenate(tables),
        ints([problem.widest if n == problem.anchor else p for n, p in enumerate(problem.periods)]),
        _rings(Graph(problem.size, [edge for edge in problem.hard if is_tight(edge.costs)]).anchor_of()),
    )


def _rings(anchor_of: list[int]) -> Ints:
    following = list(range(len(anchor_of)))
    for node, anchor in enumerate(anchor_of):
        following[node], following[anchor] = following[anchor], following[node]
    return ints(following)


@inlined
def _grow_cluster(
    terms: BottleneckArrays, members: Ints, inside: NDArray[np.bool_], widest: int
) -> tuple[int, int]:
    """Returns how many members it has, and after how many shifts they repeat."""
    wanted = int(1 + _LARGEST_CLUSTER ** np.random.random()) if np.random.random() < _CLUSTER_SHARE else 1
    node, tied, count, width = np.random.randint(len(members)), np.random.random() < _TIED_SHARE, 0, 1
    for _ in range(wanted):
        while not inside[node]:
            members[count], inside[node], period = node, True, int64(terms.periods[node])
            count, width = count + 1, min(width // math.gcd(width, period) * period, widest)
            node = int64(terms.next_tied[node]) if tied else node
        node = int64(members[np.random.randint(count)])
        first, end = terms.first_side[node], terms.first_side[node + 1]
        if first < end:  # or else only a joint rule has it
            node = int64(terms.sides[np.random.randint(first, end), OTHER])
    return count, width


@inlined
def _position(sides: Ints, times: Longs, side: int, shift: int) -> int:
    row = unsigned(side)
    difference = times[unsigned(sides[row, OWN])] - times[unsigned(sides[row, OTHER])] + shift
    return sides[row, TABLE] + difference % sides[row, MODULUS]


@inlined
def _first_shift(width: int) -> int:
    """A move prices one vector of shifts. If they aren't all, they lie around 0 or anywhere."""
    if width <= LANES:
        return 0
    return np.random.randint(width) if np.random.random() < 0.5 else -np.random.randint(LANES)


@inlined
def _price_cut_edges(
    terms: BottleneckArrays, weights: Floats, times: Longs, move: Scratch, count: int, first: int, total: Any
) -> tuple[Any, float, int, int]:
    """Adds the terms of one edge to the cost by shift, and notes the others. Broken hard edges grow dearer.

    Returns that cost, the cost of staying, and how many edges are cut and terms noted.
    """
    first_edge, stages, first_side, sides, values, _, _ = terms
    members, inside, present, cut, before, touched, place_of, dearest_now, dearest, _, _ = move
    staying, cuts, places = 0.0, 0, 0
    for member in range(count):
        for side in range(first_side[members[member]], first_side[members[member] + 1]):
            if inside[unsigned(sides[unsigned(side), OTHER])]:
                continue
            edge, term = unsigned(sides[unsigned(side), EDGE]), unsigned(sides[unsigned(side), TERM])
            shifted, now = load(values, _position(sides, times, side, first)), present[edge]
            cut[cuts], before[cuts], present[edge], cuts = side, now, 0, cuts + 1
            if first_edge[term + 1] - first_edge[term] == 1:
                if stages[term] < 0 and now > 0 and weights[term] < 1e12:
                    weights[term] *= 1.01
                total, staying = add_scaled(total, weights[term], shifted), staying + weights[term] * now
                continue
            place = int64(place_of[term])
            if place < 0:
                touched[places], place_of[term], place, places = term, places, places, places + 1
            else:
                known, now = load(dearest, place * LANES), max(now, dearest_now[place])
                shifted = maximum(known, shifted)
            dearest_now[place] = now
            store(dearest, place * LANES, shifted)
    return total, staying, cuts, places


@inlined
def _price_noted_terms(
    first_edge: Ints, weights: Floats, move: Scratch, places: int, total: Any, staying: float
) -> tuple[Any, float, int]:
    """Each costs its dearest edge, cut or not. Returns both costs, and the work done."""
    work = 0
    for place in range(places):
        term, uncut = unsigned(move.touched[place]), np.float32(0)
        for edge in range(unsigned(first_edge[term]), unsigned(first_edge[term + 1])):
            uncut = max(uncut, move.present[edge])
        known, move.place_of[term] = load(move.dearest, place * LANES), -1
        total = add_scaled(total, weights[term], maximum(known, uncut))
        staying += weights[term] * max(uncut, move.dearest_now[place])
        work += (first_edge[term + 1] - first_edge[term]) // 8
    return total, staying, work


@inlined
def _draw_shift(noise: Floats, total: Any, staying: float, first: int, temperature: float) -> int:
    """The least cost with Gumbel noise is a Boltzmann draw."""
    total = add_scaled(total, np.float32(temperature), load(noise, np.random.randint(_NOISE_SAMPLES)))
    lowest = least(total)
    stays = first > 0 and staying + temperature * noise[np.random.randint(_NOISE_SAMPLES)] < lowest
    return 0 if stays else first + lowest_bit(lanes_up_to(total, lowest))


@lean
def anneal_shifts(
    terms: BottleneckArrays,
    move: Scratch,
    weights: Floats,
    times: Longs,
    hot: float,
    cold: float,
    moves: int,
    seed: int,
) -> int:
    """Changes `times` in place and returns the work done."""
    np.random.seed(seed)
    sides, values, work, widest = terms.sides, terms.values, 0, 1
    for period in terms.periods:
        widest = max(widest, int64(period))
    for side in range(len(sides)):
        move.present[sides[side, EDGE]] = values[_position(sides, times, side, 0)]
    for done in range(moves):
        count, width = _grow_cluster(terms, move.members, move.inside, widest)
        first, total = _first_shift(width), load(move.beyond, LANES - min(width, LANES))
        total, staying, cuts, places = _price_cut_edges(terms, weights, times, move, count, first, total)
        total, staying, scanned = _price_noted_terms(terms.first_edge, weights, move, places, total, staying)
        shift = _draw_shift(move.noise, total, staying, first, hot * (cold / hot) ** (done / moves))
        for at in range(cuts):
            side = unsigned(move.cut[at])
            after = values[unsigned(_position(sides, times, side, shift))] if shift else move.before[at]
            move.present[unsigned(sides[side, EDGE])] = after
        for member in range(count):
            times[move.members[member]] += shift
            move.inside[move.members[member]] = False
        work += 10 + cuts + scanned
    return work
