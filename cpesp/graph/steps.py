"""Records of what presolve did.

`undo` gives times to the nodes a step removed. `trace` adds those whose edges went into the edges among
some remaining nodes.
"""

from functools import reduce
from typing import NamedTuple

from cpesp.graph.costs import Costs


class Contracted(NamedTuple):
    node: int
    into: int
    offset: int

    def undo(self, times: list[int]) -> None:
        times[self.node] = times[self.into] + self.offset

    def trace(self, nodes: set[int]) -> None:
        if self.into in nodes:
            nodes.add(self.node)


class Eliminated(NamedTuple):
    node: int
    arriving: tuple[tuple[int, Costs], ...]  # each neighbour, and the table from it to the node

    def undo(self, times: list[int]) -> None:
        if len(self.arriving) == 1:
            neighbour, costs = self.arriving[0]
            times[self.node] = times[neighbour] + costs.cheapest()[1]
        elif self.arriving:
            tables = (costs.shifted(times[neighbour]) for neighbour, costs in self.arriving)
            times[self.node] = reduce(Costs.plus, tables).cheapest()[1]

    def trace(self, nodes: set[int]) -> None:
        if len(self.arriving) == 2 and all(neighbour in nodes for neighbour, _ in self.arriving):
            nodes.add(self.node)


class Detached(NamedTuple):
    """A biconnected block that got its own copy of the articulation node `joint`."""

    joint: int
    copy: int
    members: tuple[int, ...]

    def undo(self, times: list[int]) -> None:
        shift = times[self.joint] - times[self.copy]
        for member in self.members:
            times[member] += shift

    def trace(self, nodes: set[int]) -> None:
        if self.copy in nodes:
            nodes.add(self.joint)


Step = Contracted | Eliminated | Detached
