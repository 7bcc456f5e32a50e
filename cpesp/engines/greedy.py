"""A first try at valid times that needs no solver. Loose networks yield to it before a worker could start.

The node with the fewest times left is placed next. A node with none takes the place of a few neighbours.
"""

import heapq
import random
from collections.abc import Callable
from functools import lru_cache

from cpesp.graph.costs import Costs
from cpesp.graph.graph import Graph


def place_greedily(
    graph: Graph, seed: int, should_stop: Callable[[], bool], patience: float = 0.3
) -> list[int] | None:
    """Gives up after `patience` evictions for each node. None proves nothing."""
    if any(tail == head and costs.at(0) is None for tail, head, costs in graph.edges):
        return None
    return _Placement(graph, seed).run(should_stop, 20 + patience * graph.size)


class _Placement:
    """Sets of times are integers with a bit for each time."""

    def __init__(self, graph: Graph, seed: int) -> None:
        self._chance = random.Random(seed)
        self._periods = periods = graph.periods()
        # For each neighbour: the modulus, and the times it may have and it allows, when the other is at 0.
        self._links: list[list[tuple[int, int, int, int]]] = [[] for _ in periods]
        for tail, head, costs in graph.edges:
            if tail != head:
                ahead, behind = _repeated_bits(costs, periods[head], periods[tail])
                self._links[tail].append((head, costs.modulus, ahead, behind))
                self._links[head].append((tail, costs.modulus, behind, ahead))
        self._times = [-1] * graph.size
        self._open = [(1 << period) - 1 for period in periods]
        self._evicted = [0] * graph.size
        self._queue = [(period, -len(self._links[node]), node) for node, period in enumerate(periods)]
        heapq.heapify(self._queue)

    def run(self, should_stop: Callable[[], bool], evictions_left: float) -> list[int] | None:
        times = self._times
        while self._queue:
            node = heapq.heappop(self._queue)[2]
            if times[node] >= 0:
                continue
            if should_stop() or evictions_left < 0:
                return None
            options = self._open[node]
            if not options:
                evictions_left -= 1
                options = self._make_room(node)
            self._place(node, self._any_of(options, self._periods[node]))
        return times

    def _any_of(self, options: int, period: int) -> int:
        cut = self._chance.randrange(period)
        options = (options >> cut << cut) or options
        return (options & -options).bit_length() - 1

    def _place(self, node: int, time: int) -> None:
        times, open_times = self._times, self._open
        times[node] = time
        for other, modulus, allowed, _ in self._links[node]:
            if times[other] < 0:
                open_times[other] &= allowed >> (-time % modulus)
                heapq.heappush(self._queue, (open_times[other].bit_count(), -len(self._links[other]), other))

    def _make_room(self, node: int) -> int:
        """Keeps the neighbours that were evicted most, and evicts those that leave no time."""
        times = self._times
        placed = [link for link in self._links[node] if times[link[0]] >= 0]
        placed.sort(key=lambda link: -self._evicted[link[0]] - 2 * self._chance.random())
        options, evicted = (1 << self._periods[node]) - 1, []
        for other, modulus, _, allowed in placed:
            if narrowed := options & allowed >> (-times[other] % modulus):
                options = narrowed
            else:
                evicted.append(other)
        for other in evicted:
            times[other] = -1
            self._evicted[other] += 1
        for other in evicted:
            for freed in (other, *(link[0] for link in self._links[other])):
                if times[freed] < 0:
                    self._reopen(freed)
        return options

    def _reopen(self, node: int) -> None:
        times, options = self._times, (1 << self._periods[node]) - 1
        for other, modulus, _, allowed in self._links[node]:
            if times[other] >= 0:
                options &= allowed >> (-times[other] % modulus)
        self._open[node] = options
        heapq.heappush(self._queue, (options.bit_count(), -len(self._links[node]), node))


@lru_cache(maxsize=4096)
def _repeated_bits(costs: Costs, head_period: int, tail_period: int) -> tuple[int, int]:
    """One modulus longer than the period, so that a rotation is a shift."""

    def repeated(table: Costs, period: int) -> int:
        return table.bits() * (((1 << period + table.modulus) - 1) // ((1 << table.modulus) - 1))

    return repeated(costs, head_period), repeated(costs.reversed(), tail_period)
