"""The intermediate form: nodes with integer times, and a cost table on the difference along each edge."""

from collections.abc import Iterable, Sequence
from math import lcm
from typing import NamedTuple

from cpesp.graph.costs import Costs


class Edge(NamedTuple):
    """`costs` applies to the time of `head` minus the time of `tail`."""

    tail: int
    head: int
    costs: Costs


class Graph(NamedTuple):
    """Nodes are 0 to `size` - 1. Adding one number to all times changes nothing."""

    size: int
    edges: Sequence[Edge]

    def periods(self) -> list[int]:
        """For each node, the least shift that none of its edges notices."""
        periods = [1] * self.size
        for tail, head, costs in self.edges:
            periods[tail] = lcm(periods[tail], costs.modulus)
            periods[head] = lcm(periods[head], costs.modulus)
        return periods

    def cost(self, times: Sequence[int]) -> int | None:
        """None if some difference is forbidden."""
        total = 0
        for tail, head, costs in self.edges:
            cost = costs.at(times[head] - times[tail])
            if cost is None:
                return None
            total += cost
        return total

    def hard(self) -> "Graph":
        """What must hold, without the costs."""
        binding = (edge for edge in self.edges if edge.costs.allowed_count() < edge.costs.modulus)
        return Graph(self.size, [Edge(tail, head, costs.hard()) for tail, head, costs in binding])

    def subgraph(self, chosen: Iterable[int]) -> tuple["Graph", list[int]]:
        """The edges with these numbers, and the old number of each node that they touch."""
        edges = [self.edges[number] for number in chosen]
        nodes = sorted({node for edge in edges for node in edge[:2]})
        place = {node: at for at, node in enumerate(nodes)}
        return Graph(
            len(nodes), [Edge(place[tail], place[head], costs) for tail, head, costs in edges]
        ), nodes

    def merged(self) -> "Graph":
        """One edge for each pair of nodes."""
        tables: dict[tuple[int, int], Costs] = {}
        for tail, head, costs in self.edges:
            pair, table = ((tail, head), costs) if tail <= head else ((head, tail), costs.reversed())
            tables[pair] = tables[pair].plus(table) if pair in tables else table
        return Graph(self.size, [Edge(*pair, costs) for pair, costs in tables.items()])

    def order_clauses(self) -> int:
        """About how many clauses the order encoding takes."""
        periods = self.periods()
        return sum(periods) + sum(
            periods[tail] * periods[head] // costs.modulus * len(costs.forbidden())
            for tail, head, costs in self.edges
        )

    def anchors(self) -> list[int]:
        """A node of each connected component, whose time may be set to 0."""
        return sorted(set(self.anchor_of()))

    def anchored(self, times: Sequence[int]) -> list[int]:
        """Equivalent times, each within its period, with every anchor at 0."""
        rows = zip(times, self.anchor_of(), self.periods())
        return [(time - times[anchor]) % period for time, anchor, period in rows]

    def anchor_of(self) -> list[int]:
        """Each node's anchor: the most constrained node of its component, since fixing that settles most."""
        leader = list(range(self.size))

        def find(node: int) -> int:
            while leader[node] != node:
                leader[node] = leader[leader[node]]
                node = leader[node]
            return node

        pressure = [0.0] * self.size
        for tail, head, costs in self.edges:
            leader[find(tail)] = find(head)
            for node in (tail, head):
                pressure[node] += 1.01 - costs.allowed_count() / costs.modulus
        anchor = {find(node): node for node in sorted(range(self.size), key=pressure.__getitem__)}
        return [anchor[find(node)] for node in range(self.size)]
