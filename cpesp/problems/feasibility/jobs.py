"""The entry point that workers run. It imports its own kernels."""

from cpesp.engines.jobs import Times
from cpesp.graph.graph import Graph
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding


def min_conflicts(graph: Graph, _: Times, budget: Budget, seed: int) -> Finding:
    from cpesp.problems.feasibility.min_conflicts import mend_conflicts

    return mend_conflicts(graph, budget.open(), seed)
