"""The entry points that workers run on a graph.

Each imports its solver itself, so the supervising process never pays for loading one.
"""

from collections.abc import Sequence

from cpesp.graph.graph import Graph
from cpesp.graph.joint import JointRule
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding

Times = list[int] | None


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


def drat(graph: Graph, rules: Sequence[JointRule]) -> str | None:
    from cpesp.engines.proof import refutation

    return refutation(graph, rules)
