"""Conflicts that take a stop's capacity, found by leaving constraints out."""

from attrs import evolve

from cpesp.graph.graph import Graph
from cpesp.model.explanation import Conflict
from cpesp.model.plan.lines import LinePlan
from cpesp.model.words import counted, listed
from cpesp.problems.conflicts.plan_conflicts import PlanConstraints
from cpesp.problems.regularity.capacity import Capacity, capacities_of
from cpesp.problems.regularity.limits import MultiLineLimits
from cpesp.runtime.run import Run


def capacity_conflict(plan: LinePlan, constraints: PlanConstraints, run: Run) -> Conflict:
    """The plan must be infeasible, and feasible without its capacities."""
    graph, minimal = constraints.graph, True
    members: list[Capacity | int] = [*range(len(graph.edges)), *capacities_of(plan)]
    step = len(graph.edges) or 1
    while step and minimal:
        at = 0
        while at < len(members) and minimal:
            rest = members[:at] + members[at + step :]
            edges = [graph.edges[member] for member in rest if isinstance(member, int)]
            limits = MultiLineLimits(plan, [member for member in rest if isinstance(member, Capacity)])
            times, infeasible = limits.decide(Graph(graph.size, edges), run)
            members, at = (rest, at) if infeasible else (members, at + step)
            minimal = infeasible or times is not None
        step //= 2
    stops = [member for member in members if isinstance(member, Capacity)]
    facts = [
        {
            "stop": stop.stop,
            "capacity": stop.limit,
            "lines": [plan.lines[stay.node].name for stay in stop.stays],
        }
        for stop in stops
    ]
    sentences = [
        f"stop {each['stop']} holds {counted(stop.limit, 'vehicle')}, and is used by {listed(each['lines'])}"  # type: ignore[arg-type]
        for stop, each in zip(stops, facts)
    ]
    numbers = [member for member in members if isinstance(member, int)]
    others = constraints.conflict(numbers, minimal) if numbers else None
    named = {stop.stop for stop in stops}
    rules = tuple(rule if rule.name in named else evolve(rule, capacity=None) for rule in plan.stop_rules)
    return Conflict(
        members=(*facts, *(others.members if others else ())),
        minimal=minimal,
        reason=f"no timing leaves room at stop {listed(stop.stop for stop in stops)}",
        constraints=(*sentences, *(others.constraints if others else ())),
        instance=evolve(plan, stop_rules=rules),
    )
