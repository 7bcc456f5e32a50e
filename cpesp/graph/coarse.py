"""Looking at a graph with long periods through a coarser grid."""

from collections.abc import Sequence
from math import gcd

from cpesp.graph.costs import Costs, envelope
from cpesp.graph.graph import Edge, Graph


def coarse_step(graph: Graph, longest: int) -> int:
    """The smallest step that divides all moduli and brings all periods down to `longest`, if any does."""
    common = gcd(*(edge.costs.modulus for edge in graph.edges))
    period = max(graph.periods())
    steps = [step for step in range(1, common + 1) if common % step == 0 and step * 8 <= max(period, 8)]
    return next((step for step in steps if period <= longest * step), steps[-1])


def coarsened(graph: Graph, around: Sequence[int], step: int) -> Graph:
    """Times y of the result cost what `around + step * y` costs in the graph."""
    edges = [
        Edge(tail, head, _sampled(costs.shifted(around[tail] - around[head]), step))
        for tail, head, costs in graph.edges
    ]
    return Graph(graph.size, edges)


def _sampled(costs: Costs, step: int) -> Costs:
    pieces = []
    for start, length, first, slope in costs.pieces:
        low, high = -(-start // step), (start + length - 1) // step
        if low <= high:
            pieces.append((low, high - low + 1, first + slope * (low * step - start), slope * step))
    return envelope(costs.modulus // step, pieces)
