"""The entry points that workers run. Each imports its own kernels."""

from collections.abc import Sequence

from cpesp.engines.jobs import Times
from cpesp.graph.graph import Graph
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding


def load_annealer() -> None:
    import cpesp.problems.slack.annealing  # noqa: F401


def anneal(graph: Graph, times: Times, budget: Budget, seed: int, elite: Sequence[list[int]] = ()) -> Finding:
    from cpesp.problems.slack.annealing import improve

    assert times is not None
    return improve(graph, times, budget.open(), seed, elite)


def cut_bound(graph: Graph, _: Times, budget: Budget, seed: int, offset: int, proving: bool) -> Finding:
    from cpesp.problems.slack.lower_bound import bound_slack

    return bound_slack(graph, offset, budget.open(), seed, proving)
