"""A graph as the flat arrays that the annealer reads."""

from collections.abc import Iterator
from math import gcd, lcm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.presolve.costs import Costs, envelope
from cpesp.presolve.graph import Graph
from cpesp.search.blocks import find_blocks, is_tight
from cpesp.search.lanes import LANES

FORBIDDEN = 1e24  # sums and multiples of it stay finite in float32
RECIPROCAL_BITS = 30
WIDEST_PERIOD = 8192  # keeps the multiplication that replaces `%` exact

OWN, OTHER, SHAPE, SHIFT = range(4)  # columns of `terms`
BASE, MODULUS, RECIPROCAL = range(3)  # columns of `shapes`
LOOSE, TIGHT, RIGID_LINK, PENALTY = range(4)  # values of `kinds`; a rigid link is tight and costs nothing

Ints = NDArray[np.int32]
Floats = NDArray[np.float32]


class Landscape(NamedTuple):
    """A term costs `weight * shape[time of own - time of other + shift]`, and is listed at both its nodes.

    Most tables are a shifted multiple of a few shapes, which therefore stay in the processor's cache.
    Shapes are stored repeated, so that every rotation is a slice.
    """

    first_term: Ints
    terms: Ints
    weights: Floats
    pulls: Floats  # how strongly a term ties its nodes: its mean under random times
    kinds: Ints
    twins: Ints
    counted: Ints  # one of each two twins
    shapes: Ints
    values: Floats
    periods: Ints
    block_of: Ints
    first_member: Ints
    members: Ints
    widest: int


class _Term(NamedTuple):
    tail: int
    head: int
    shape: Costs
    shift: int
    weight: int
    kind: int


def build_landscape(graph: Graph) -> tuple[Landscape, float]:
    """Also returns the mean cost of a block under random times, the scale for temperatures."""
    periods = graph.periods()
    widest = min(lcm(*periods), 4 * max(periods), max(WIDEST_PERIOD, *periods))
    block_of = np.array(find_blocks(graph, widest), np.int32)
    listed = list(_terms(graph, block_of))
    numbers: dict[tuple[Costs, bool], int] = {}
    rows = []
    for tail, head, shape, shift, _, kind in listed:
        for own, other, table, by in ((head, tail, shape, -shift), (tail, head, shape.reversed(), shift)):
            number = numbers.setdefault((table, kind == PENALTY), len(numbers))
            rows.append((own, other, number, by % shape.modulus + periods[other]))
    terms = np.array(rows, np.int32).reshape(-1, 4)
    order = np.argsort(terms[:, OWN], kind="stable")
    dense = [_dense(shape, indicator) for shape, indicator in numbers]
    repeated = [np.resize(table, len(table) + widest + LANES) for table in dense]
    bases = np.cumsum([0, *map(len, repeated)])
    shapes = [
        (base, len(table), -(-(1 << RECIPROCAL_BITS) // len(table))) for base, table in zip(bases, dense)
    ]
    members = np.argsort(block_of, kind="stable").astype(np.int32)
    weights = np.repeat(np.array([term.weight for term in listed], np.float32), 2)
    kinds = np.repeat(np.array([term.kind for term in listed], np.int32), 2)
    pulls = np.array([table[table < FORBIDDEN / 2].mean() for table in dense])[terms[:, SHAPE]] * weights
    scale = (
        pulls[kinds == LOOSE].sum() / (block_of.max() + 1) or pulls[kinds == TIGHT].sum() / graph.size or 1.0
    )
    pulls[kinds == PENALTY] *= scale
    landscape = Landscape(
        first_term=np.searchsorted(terms[order, OWN], np.arange(graph.size + 1)).astype(np.int32),
        terms=terms[order],
        weights=weights[order],
        pulls=pulls[order].astype(np.float32),
        kinds=kinds[order],
        twins=np.argsort(order)[order ^ 1].astype(np.int32),
        counted=np.flatnonzero(order % 2).astype(np.int32),
        shapes=np.array(shapes, np.int32).reshape(-1, 3),
        values=np.concatenate([*repeated, np.zeros(LANES, np.float32)]),
        periods=np.array(periods, np.int32),
        block_of=block_of,
        first_member=np.searchsorted(block_of[members], np.arange(block_of.max() + 2)).astype(np.int32),
        members=members,
        widest=widest,
    )
    return landscape, float(scale)


def _terms(graph: Graph, block_of: Ints) -> Iterator[_Term]:
    """Inside a block, tight edges are never broken. Other edges may be, at a penalty."""
    for tail, head, costs in graph.edges:
        if is_tight(costs) and block_of[tail] == block_of[head]:
            yield _Term(tail, head, *_factored(costs), RIGID_LINK if costs.is_flat() else TIGHT)
            continue
        if forbidden := costs.forbidden():
            shift = forbidden[0][0]
            yield _Term(tail, head, costs.hard().shifted(-shift), shift, 1, PENALTY)
        if not costs.is_flat():
            dearest = costs.dearest()
            filler = [(low, high - low + 1, dearest, 0) for low, high in forbidden]
            yield _Term(tail, head, *_factored(envelope(costs.modulus, [*costs.pieces, *filler])), LOOSE)


def _factored(costs: Costs) -> tuple[Costs, int, int]:
    shift = costs.cheapest()[1]
    pieces = costs.shifted(-shift).pieces
    weight = gcd(*(number for piece in pieces for number in piece[2:])) or 1
    shape = tuple((start, length, first // weight, slope // weight) for start, length, first, slope in pieces)
    return Costs(costs.modulus, shape), shift, weight


def _dense(shape: Costs, indicator: bool) -> Floats:
    table = np.full(shape.modulus, 1 if indicator else FORBIDDEN, np.float32)
    for start, length, first, slope in shape.pieces:
        table[start : start + length] = first + slope * np.arange(length)
    return table
