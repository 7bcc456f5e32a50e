"""The entry points that workers run. Each imports its own solver."""

from typing import NamedTuple

from cpesp.graph.graph import Graph
from cpesp.runtime.budget import Budget


class Shrunk(NamedTuple):
    """Edges that can't all hold. If they are minimal, any fewer of them can."""

    edges: list[int]
    minimal: bool

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.minimal, len(self.edges)


def shrink_conflict(graph: Graph, infeasible: list[int], budget: Budget, seed: int) -> Shrunk:
    from cpesp.problems.conflicts.shrinking import small_conflict

    return small_conflict(graph, infeasible, budget.open(), seed)
