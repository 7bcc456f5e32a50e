"""An integral cycle basis of narrow cycles.

A spanning forest comes first. Each other edge is then closed by the narrowest path over the forest and
the edges closed before it. Every cycle thus brings one new edge, which makes the basis integral.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from cpesp.graph.graph import Graph

# Nodes times cycles. Beyond it, a search for each cycle takes longer than it saves, and forest paths do.
_SEARCH_EFFORT = 2_000_000

Step = tuple[int, int]  # an edge, and 1 to walk it forward or -1 backward


class CycleBasis(NamedTuple):
    descent: dict[int, tuple[int, Step]]  # each node's parent and the step from there; parents come first
    cycles: list[tuple[int, list[Step]]]  # an edge outside the forest, and a path from its tail to its head


def cycle_basis(graph: Graph, spans: Sequence[int]) -> CycleBasis:
    """The forest prefers long moduli, then small spans."""
    order = sorted(range(len(graph.edges)), key=lambda at: (-graph.edges[at].costs.modulus, spans[at]))
    known: nx.Graph[int] = nx.empty_graph(graph.size)
    components: nx.utils.UnionFind[int] = nx.utils.UnionFind()
    closing = []

    def learn(at: int, in_forest: bool) -> None:
        tail, head, costs = graph.edges[at]
        known.add_edge(tail, head, at=at, span=spans[at], modulus=costs.modulus, in_forest=in_forest)

    for at in order:
        tail, head, _ = graph.edges[at]
        if components[tail] == components[head]:
            closing.append(at)
        else:
            components.union(tail, head)
            learn(at, in_forest=True)

    def step(start: int, end: int) -> Step:
        at = known[start][end]["at"]
        return at, 1 if graph.edges[at].tail == start else -1

    descent = {
        child: (parent, step(parent, child))
        for root in graph.anchors()
        for parent, child in nx.bfs_edges(known, root)
    }
    searching = graph.size * len(closing) <= _SEARCH_EFFORT
    cycles = []
    for at in closing:
        tail, head, costs = graph.edges[at]
        if searching:
            nodes = nx.bidirectional_dijkstra(known, tail, head, partial(_length, costs.modulus))[1]
        else:
            nodes = _forest_path(descent, tail, head)
        cycles.append((at, [step(start, end) for start, end in pairwise(nodes)]))
        if searching and tail != head and not known.has_edge(tail, head):
            learn(at, in_forest=False)
    return CycleBasis(descent, cycles)


def _length(modulus: int, _start: int, _end: int, edge: dict[str, Any]) -> float | None:
    """An edge outside the forest only tells a difference modulo its own modulus."""
    return edge["span"] + 0.01 if edge["in_forest"] or edge["modulus"] % modulus == 0 else None


def _forest_path(descent: dict[int, tuple[int, Step]], start: int, end: int) -> list[int]:
    def ancestors(node: int) -> Iterator[int]:
        yield node
        while node in descent:
            node = descent[node][0]
            yield node

    up, down = list(ancestors(start)), list(ancestors(end))
    while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
        up.pop()
        down.pop()
    return up + down[-2::-1]
