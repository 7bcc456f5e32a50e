"""The entry points that workers run on a graph.

Each imports its solver itself, so the supervising process never pays for loading one.
"""

from cpesp.graph.graph import Graph
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding, Shrunk

Times = list[int] | None


def load_annealer() -> None:
    import cpesp.problems.slack.annealing  # noqa: F401


def sat_decide(graph: Graph, _: Times, budget: Budget, seed: int, settings: dict[str, int]) -> Finding:
    from cpesp.engines.sat import decide

    return decide(graph, budget.open(), seed, **settings)


def sat_prove(graph: Graph, _: Times, budget: Budget, seed: int) -> Finding:
    from cpesp.engines.maxsat import minimise_graph

    return minimise_graph(graph, budget.open(), seed, proving=True)


def sat_improve(graph: Graph, _: Times, budget: Budget, seed: int) -> Finding:
    from cpesp.engines.maxsat import minimise_graph

    return minimise_graph(graph, budget.open(), seed, proving=False)


def cpsat(graph: Graph, times: Times, budget: Budget, seed: int, form: str, threads: int) -> Finding:
    from cpesp.encodings.forms import build_model
    from cpesp.engines.cpsat import solve_model

    built = build_model(graph, form, times)
    return solve_model(built.model, built.times, budget.open(), seed, threads)


def anneal(graph: Graph, times: Times, budget: Budget, seed: int) -> Finding:
    from cpesp.problems.slack.annealing import improve

    assert times is not None
    return improve(graph, times, budget.open(), seed)


def min_conflicts(graph: Graph, _: Times, budget: Budget, seed: int) -> Finding:
    from cpesp.problems.feasibility.min_conflicts import mend_conflicts

    return mend_conflicts(graph, budget.open(), seed)


def cut_bound(graph: Graph, _: Times, budget: Budget, seed: int, offset: int) -> Finding:
    from cpesp.problems.slack.lower_bound import bound_slack

    return bound_slack(graph, offset, budget.open(), seed)


def core_bound(graph: Graph, _: Times, budget: Budget, seed: int) -> Finding:
    from cpesp.problems.feasibility.cores import disjoint_core_bound

    meter = budget.open()
    return Finding(bound=disjoint_core_bound(graph, meter, seed), work=meter.work, exhausted=True)


def shrink_conflict(graph: Graph, infeasible: list[int], budget: Budget, seed: int) -> Shrunk:
    from cpesp.problems.conflicts.shrinking import small_conflict

    return small_conflict(graph, infeasible, budget.open(), seed)


def drat(graph: Graph) -> str | None:
    from cpesp.engines.proof import refutation

    return refutation(graph)
