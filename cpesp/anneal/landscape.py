"""A graph as the flat arrays that the annealer reads."""

from collections.abc import Iterator, Sequence
from math import gcd, lcm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.anneal.blocks import find_blocks, is_tight
from cpesp.graph.costs import Costs, envelope
from cpesp.graph.graph import Graph
from cpesp.model.limits import WIDEST_PERIOD
from cpesp.runtime.lanes import LANES

FORBIDDEN = 1e24  # sums and multiples of it stay finite in float32
RECIPROCAL_BITS = 30


OWN, OTHER, SHAPE, SHIFT = range(4)  # columns of `terms`
BASE, MODULUS, RECIPROCAL, OPENING, SPAN = range(5)  # columns of `shapes`; the last two cover all it allows
LOOSE, TIGHT, RIGID_LINK, PENALTY = range(4)  # values of `kinds`; a rigid link is tight and costs nothing

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]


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
    stiffness: Floats  # the chance that a move keeps a tight term as it is
    twins: Ints
    counted: Ints  # one of each two twins
    shapes: Ints
    values: Floats
    periods: Ints
    heats: Floats  # by node: its temperature over the nominal one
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


class Terms(NamedTuple):
    """A term costs its weight times its shape at the head's time minus the tail's minus the shift."""

    tails: Ints
    heads: Ints
    shapes: Ints
    shifts: Ints
    weights: Floats
    kinds: Ints


class Frame:
    """All of a landscape but its terms, which may change from sweep to sweep."""

    def __init__(
        self, periods: Sequence[int], block_of: Ints, widest: int, shapes: Sequence[tuple[Costs, bool]]
    ) -> None:
        """A shape that is marked true only tells its forbidden differences, at a cost of 1."""
        dense = [_dense(table, marked) for shape, marked in shapes for table in (shape, shape.reversed())]
        repeated = [np.resize(table, len(table) + widest + LANES) for table in dense]
        bases = np.cumsum([0, *map(len, repeated)])
        rows = [
            (base, len(table), -(-(1 << RECIPROCAL_BITS) // len(table)), *_allowed_stretch(table))
            for base, table in zip(bases, dense)
        ]
        self._shapes = np.array(rows, np.int32).reshape(-1, 5)
        self._means = np.array([table[table < FORBIDDEN / 2].mean() for table in dense], np.float32)
        self._values = np.concatenate([*repeated, np.zeros(LANES, np.float32)])
        self._periods, self._block_of, self._widest = np.array(periods, np.int32), block_of, widest
        self._members = np.argsort(block_of, kind="stable").astype(np.int32)
        blocks = np.arange(block_of.max() + 2)
        self._first_member = np.searchsorted(block_of[self._members], blocks).astype(np.int32)

    def scale(self, terms: Terms) -> float:
        """The mean cost of a block under random times: the scale for temperatures."""
        pulls = 2 * self._means[2 * terms.shapes] * terms.weights
        between, within = pulls[terms.kinds == LOOSE].sum(), pulls[terms.kinds == TIGHT].sum()
        return float(between / (len(self._first_member) - 1) or within / len(self._periods) or 1)

    def landscape(self, terms: Terms, scale: float) -> tuple[Landscape, Ints]:
        """Also returns which of the terms each row stands for."""
        count = len(terms.tails)
        own, other = np.concatenate((terms.heads, terms.tails)), np.concatenate((terms.tails, terms.heads))
        shapes = np.concatenate((2 * terms.shapes, 2 * terms.shapes + 1))
        shifts = np.concatenate((-terms.shifts, terms.shifts)) % self._shapes[shapes, MODULUS]
        # Short integers are sorted by radix, which is several times faster.
        order = np.argsort(own.astype(np.uint16) if len(self._periods) < 2**16 else own, kind="stable")
        rows = np.column_stack((own, other, shapes, shifts + self._periods[other])).astype(np.int32)[order]
        source, position = (order % max(count, 1)).astype(np.int32), np.empty(2 * count, np.int32)
        position[order] = np.arange(2 * count)
        weights, kinds = terms.weights[source], terms.kinds[source]
        landscape = Landscape(
            first_term=np.searchsorted(own[order], np.arange(len(self._periods) + 1)).astype(np.int32),
            terms=rows,
            weights=weights,
            pulls=self._means[rows[:, SHAPE]] * np.where(kinds == PENALTY, np.float32(scale), weights),
            kinds=kinds,
            stiffness=np.zeros(2 * count, np.float32),
            twins=position[order - count],
            counted=np.sort(position[:count]),
            shapes=self._shapes,
            values=self._values,
            periods=self._periods,
            heats=np.ones(len(self._periods), np.float32),
            block_of=self._block_of,
            first_member=self._first_member,
            members=self._members,
            widest=self._widest,
        )
        return landscape, source


def build_landscape(graph: Graph) -> tuple[Landscape, float]:
    """Also returns the scale for temperatures."""
    periods = graph.periods()
    widest = min(lcm(*periods), 4 * max(periods), max(WIDEST_PERIOD, *periods))
    block_of = np.array(find_blocks(graph, widest), np.int32)
    numbers: dict[tuple[Costs, bool], int] = {}
    rows = [
        (tail, head, numbers.setdefault((shape, kind == PENALTY), len(numbers)), shift, weight, kind)
        for tail, head, shape, shift, weight, kind in _terms(graph, block_of)
    ]
    frame, terms = Frame(periods, block_of, widest, list(numbers)), terms_of(rows)
    scale = frame.scale(terms)
    return frame.landscape(terms, scale)[0], scale


def terms_of(rows: Sequence[tuple[int, int, int, int, float, int]]) -> Terms:
    columns = np.array(rows, np.float64).reshape(-1, 6).T
    return Terms._make(
        c.astype(np.float32 if name == "weights" else np.int32) for name, c in zip(Terms._fields, columns)
    )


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


def _allowed_stretch(table: Floats) -> tuple[int, int]:
    """The start and the length of what remains beside the widest gap."""
    allowed = np.flatnonzero(table < FORBIDDEN / 2)
    gaps = (allowed - np.roll(allowed, 1) - 1) % len(table)
    return int(allowed[gaps.argmax()]), len(table) - int(gaps.max())
