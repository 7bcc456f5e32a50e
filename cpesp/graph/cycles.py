"""Looking for a short cycle that can't close."""

from collections import defaultdict
from math import gcd
from typing import NamedTuple

from cpesp.graph.costs import Costs
from cpesp.graph.graph import Graph

_STEPS = 400_000


class _Path(NamedTuple):
    low: int
    high: int
    modulus: int
    edges: tuple[int, ...]


def short_open_cycle(graph: Graph) -> list[int] | None:
    """The edges of the shortest one seen, by breadth-first search from each node. None proves nothing."""
    leaving = defaultdict(list)
    for number, (tail, head, costs) in enumerate(graph.edges):
        if not costs.pieces or (tail == head and costs.at(0) is None):
            return [number]
        for start, end, table in ((tail, head, costs), (head, tail, costs.reversed())):
            leaving[start].append((number, end, table, *_hull(table)))
    best: tuple[int, ...] | None = None
    steps = 0
    for root in sorted(leaving, key=lambda node: -len(leaving[node])):
        paths = {root: _Path(0, 0, 0, ())}
        frontier = [root]
        for node in frontier:
            here = paths[node]
            if steps > _STEPS or (best and 2 * len(here.edges) >= len(best)):
                break
            steps += len(leaving[node])
            for number, other, table, low, high in leaving[node]:
                there = paths.get(other)
                if there is None:
                    path = _Path(
                        here.low + low,
                        here.high + high,
                        gcd(here.modulus, table.modulus),
                        (*here.edges, number),
                    )
                    # A wide path would hide a narrow one that reaches the same node later.
                    if 2 * (path.high - path.low) < path.modulus:
                        paths[other] = path
                        frontier.append(other)
                elif not _closes(here, table, there):
                    cycle = tuple({*here.edges, *there.edges, number})
                    best = cycle if best is None or len(cycle) < len(best) else best
    return sorted(best) if best else None


def _hull(costs: Costs) -> tuple[int, int]:
    low, high = max(costs.forbidden(), key=lambda gap: gap[1] - gap[0], default=(0, -1))
    return high + 1, low - 1 + costs.modulus


def _closes(here: _Path, table: Costs, there: _Path) -> bool:
    modulus = gcd(here.modulus, there.modulus, table.modulus)
    low, high = there.low - here.high, there.high - here.low
    return any((start + n - 1 - low) % modulus <= high - low + n - 1 for start, n, _, _ in table.pieces)
