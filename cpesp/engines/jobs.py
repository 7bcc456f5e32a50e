"""The entry points that workers run on a graph.

Each imports its solver itself, so the supervising process never pays for loading one.
"""

from cpesp.engines.budget import Budget
from cpesp.engines.finding import Finding
from cpesp.presolve.graph import Graph

Times = list[int] | None


def load_annealer() -> None:
    import cpesp.engines.annealing  # noqa: F401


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
    from cpesp.engines.annealing import improve

    assert times is not None
    return improve(graph, times, budget.open(), seed)
