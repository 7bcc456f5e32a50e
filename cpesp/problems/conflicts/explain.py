"""Why is there no timetable?"""

from typing import Protocol

from cpesp.engines import jobs as engines
from cpesp.graph.graph import Graph
from cpesp.graph.joint import JointRule
from cpesp.graph.offsets import OffsetModel
from cpesp.graph.translate import translate
from cpesp.model.explanation import Conflict, Explanation
from cpesp.model.instance import Instance
from cpesp.model.plan.plan import Plan
from cpesp.problems.conflicts import jobs
from cpesp.problems.conflicts.jobs import Shrunk
from cpesp.problems.conflicts.joint_conflicts import joint_conflict
from cpesp.problems.conflicts.network_conflicts import NetworkConstraints
from cpesp.problems.conflicts.plan_conflicts import PlanConstraints
from cpesp.problems.conflicts.trip_conflicts import TripConstraints
from cpesp.problems.feasibility.decide import decide
from cpesp.problems.feasibility.export import dimacs_text
from cpesp.problems.feasibility.joint import decide_jointly
from cpesp.runtime.calls import answers
from cpesp.runtime.run import Run

_WORDING_SECONDS = 0.3


class Constraints(Protocol):
    """An instance's hard constraints, one for each edge."""

    graph: Graph
    rules: list[JointRule]  # which only plans have

    def known_infeasible(self, remaining: list[int], /) -> list[int] | None:
        """Some of the remaining edges that the instance's own structure refutes."""

    def conflict(self, edges: list[int], minimal: bool) -> Conflict: ...


def explain_instance(instance: Instance, run: Run, count: int = 1) -> Explanation:
    """Up to `count` conflicts that share no constraint."""
    constraints = constraints_of(instance)
    remaining = list(range(len(constraints.graph.edges)))
    found: list[Conflict] = []
    run.reserve = min(_WORDING_SECONDS, run.seconds_left / 4)
    while len(found) < count and not (found and run.should_stop()):
        if constraints.known_infeasible(remaining) is None:
            rest = constraints.graph.subgraph(remaining)[0]
            times, infeasible = decide(rest, run)
            if times is not None and not found and isinstance(instance, Plan) and constraints.rules:
                return _explain_rules(instance, constraints, run)
            if not infeasible and not found:
                return Explanation(
                    status="feasible" if times is not None and rest.cost(times) == 0 else "unknown"
                )
            if not infeasible:
                break
        with run.limited_to(1 / min(count - len(found), 3)):
            edges, minimal = _smallest(constraints, remaining, run)
        found.append(constraints.conflict(edges, minimal))
        remaining = sorted(set(remaining) - set(edges))
    return Explanation(status="infeasible", conflicts=tuple(found))


def constraints_of(instance: Instance) -> Constraints:
    if isinstance(instance, Plan):
        return PlanConstraints(instance) if instance.rigid else TripConstraints(instance)
    return NetworkConstraints(instance)


def _explain_rules(plan: Plan, constraints: Constraints, run: Run) -> Explanation:
    times, infeasible = decide_jointly(constraints.graph, constraints.rules, run)
    if infeasible:
        conflict = joint_conflict(plan, constraints.graph, constraints.rules, constraints.conflict, run)
        return Explanation(status="infeasible", conflicts=(conflict,))
    return Explanation(status="unknown" if times is None else "feasible")


def shrink(constraints: Constraints, infeasible: list[int], run: Run) -> Conflict:
    return constraints.conflict(*_smallest(constraints, infeasible, run))


def _smallest(constraints: Constraints, infeasible: list[int], run: Run) -> Shrunk:
    """The workers race from different beginnings, and the first to finish with a minimal conflict ends it."""
    known = constraints.known_infeasible(infeasible)
    best = Shrunk(known or infeasible, False)
    starts = [known if known and worker % 2 == 0 else infeasible for worker in range(run.options.workers)]
    calls = [(constraints.graph, start, run.budget(), run.next_seed()) for start in starts]
    for news, final in answers(run, jobs.shrink_conflict, calls):
        best = min(best, news, key=lambda found: found.rank)
        if final and best.minimal:
            break
    return best


def prove(conflict: Conflict, run: Run) -> tuple[str, str] | None:
    """The conflict's CNF and a DRAT refutation of it, if time allows."""
    instance = conflict.instance
    rules: list[JointRule] = []
    if isinstance(instance, Plan):
        offsets = OffsetModel(instance, contracting=False)
        graph, rules = offsets.hard_graph(), offsets.joint_rules
        nodes = (
            [f"line {line.name}" for line in instance.lines]
            if instance.rigid
            else [f"event {e}" for e in offsets.roots]
        )
        names = [*nodes, "clock"]
    else:
        graph = translate(instance, weighted=False, coarsen=False).graph
        names = [f"event {event.id}" for event in instance.events]
    formula = dimacs_text(graph, names, rules)
    for proof, _ in answers(run, engines.drat, [(graph, rules)]):
        if proof is None:
            raise AssertionError("a conflict has turned out to be satisfiable")
        return formula, proof
    return None
