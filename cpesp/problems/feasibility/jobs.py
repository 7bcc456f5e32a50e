"""The entry point that workers run. It imports its own kernels."""

from collections.abc import Sequence

from cpesp.engines.jobs import Times, sat_decide
from cpesp.graph.graph import Graph
from cpesp.graph.joint import JointRule, ties
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding


def count_then_sat(
    graph: Graph, times: Times, budget: Budget, seed: int, settings: dict[str, int], first_turn: bool
) -> Finding:
    from cpesp.graph.crowding import overcrowded_nodes

    if first_turn and overcrowded_nodes(graph):
        return Finding(infeasible=True)
    return sat_decide(graph, times, budget, seed, settings)


def breakout(graph: Graph, _: Times, budget: Budget, seed: int) -> Finding:
    from cpesp.problems.feasibility.breakout import pack_trains

    return pack_trains(graph, budget.open(), seed)


def joint_sat(problem: tuple[Graph, Sequence[JointRule]], _: object, budget: Budget, seed: int) -> Finding:
    from cpesp.encodings.joint_sat import encode_jointly
    from cpesp.engines.sat import decide_encoded

    return decide_encoded(encode_jointly(*problem), budget.open(), seed)


def joint_cpsat(
    problem: tuple[Graph, Sequence[JointRule]], _: object, budget: Budget, seed: int, threads: int
) -> Finding:
    from cpesp.encodings.joint_cp import add_rule
    from cpesp.encodings.modulo import modulo_form
    from cpesp.engines.cpsat import solve_model

    graph, rules = problem
    built = modulo_form(graph, ties=ties(rules))
    for rule in rules:
        add_rule(built.model, built.times, rule)
    return solve_model(built.model, built.times, budget.open(), seed, threads)
