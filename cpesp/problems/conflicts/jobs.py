"""The entry points that workers run. Each imports its own solver."""

from typing import NamedTuple

from cpesp.graph.graph import Graph
from cpesp.graph.joint import Capacity, ties
from cpesp.problems.conflicts.joint_repair import PricedRules, most_added
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish


class Shrunk(NamedTuple):
    """Edges that can't all hold. If they are minimal, any fewer of them can."""

    edges: list[int]
    minimal: bool

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.minimal, len(self.edges)


class Conflicts(NamedTuple):
    """A bound on a repair, the edges that pay for it, and times under which no other edge costs anything."""

    bound: int
    edges: list[int]
    times: list[int] | None = None
    work: float = 0.0
    complete: bool = False  # the budget sufficed, and each conflict's cheapest repair is proved


def bound_repair(graph: Graph, budget: Budget, seed: int) -> Conflicts:
    from cpesp.problems.conflicts.repair_bound import disjoint_conflicts

    return disjoint_conflicts(graph, budget.open(), seed, publish)


def shrink_conflict(graph: Graph, infeasible: list[int], budget: Budget, seed: int) -> Shrunk:
    from cpesp.problems.conflicts.shrinking import small_conflict

    return small_conflict(graph, infeasible, budget.open(), seed)


def repair_jointly(
    problem: PricedRules, times: list[int] | None, budget: Budget, seed: int, threads: int
) -> Finding:
    from cpesp.encodings.joint_cp import Leeway, add_rule
    from cpesp.encodings.modulo import modulo_form
    from cpesp.engines.cpsat import solve_model

    built, costs = modulo_form(problem.graph, times, ties([rule for rule, _ in problem.rules])), []
    for rule, (to_add, to_drop) in problem.rules:
        most = most_added(rule) if isinstance(rule, Capacity) and to_add is not None else 0
        added, kept = (
            built.model.new_int_var(0, most, ""),
            built.model.new_int_var(int(to_drop is None), 1, ""),
        )
        add_rule(built.model, built.times, rule, leeway=Leeway(kept, added, most))
        costs += [(to_add or 0) * added, (to_drop or 0) * (1 - kept)]
    built.minimise_cost(*costs)
    return solve_model(built.model, built.times, budget.open(), seed, threads)
