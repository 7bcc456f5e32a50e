"""Records of what presolve did. Each can give times to the nodes it removed."""

from functools import reduce
from typing import NamedTuple

from cpesp.presolve.costs import Costs


class Contracted(NamedTuple):
    node: int
    into: int
    offset: int

    def undo(self, times: list[int]) -> None:
        times[self.node] = times[self.into] + self.offset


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


class Detached(NamedTuple):
    """A biconnected block that got its own copy of the articulation node `joint`."""

    joint: int
    copy: int
    members: tuple[int, ...]

    def undo(self, times: list[int]) -> None:
        shift = times[self.joint] - times[self.copy]
        for member in self.members:
            times[member] += shift


Step = Contracted | Eliminated | Detached
