"""Why is there no timetable?"""

from typing import Protocol

from cpesp.engines import jobs as engines
from cpesp.graph.graph import Graph
from cpesp.graph.offsets import OffsetModel
from cpesp.graph.translate import translate
from cpesp.model.errors import InputError
from cpesp.model.explanation import Conflict, Explanation
from cpesp.model.instance import Instance
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan
from cpesp.problems.conflicts import jobs
from cpesp.problems.conflicts.capacity_conflicts import capacity_conflict
from cpesp.problems.conflicts.jobs import Shrunk
from cpesp.problems.conflicts.network_conflicts import NetworkConstraints
from cpesp.problems.conflicts.plan_conflicts import PlanConstraints
from cpesp.problems.conflicts.rail_conflicts import RailConstraints
from cpesp.problems.feasibility.decide import decide
from cpesp.problems.feasibility.export import dimacs_text
from cpesp.problems.regularity.limits import MultiLineLimits
from cpesp.runtime.calls import answers
from cpesp.runtime.run import Run

_WORDING_SECONDS = 0.3


class Constraints(Protocol):
    """An instance's hard constraints, one for each edge."""

    graph: Graph

    def known_infeasible(self, remaining: list[int], /) -> list[int] | None:
        """Some of the remaining edges that the instance's own structure refutes."""

    def conflict(self, edges: list[int], minimal: bool) -> Conflict: ...


def explain_instance(instance: Instance, run: Run, count: int = 1) -> Explanation:
    """Up to `count` conflicts that share no constraint."""
    constraints = _constraints_of(instance)
    remaining = list(range(len(constraints.graph.edges)))
    found: list[Conflict] = []
    run.reserve = min(_WORDING_SECONDS, run.seconds_left / 4)
    while len(found) < count and not (found and run.should_stop()):
        if constraints.known_infeasible(remaining) is None:
            rest = constraints.graph.subgraph(remaining)[0]
            times, infeasible = decide(rest, run)
            if times is not None and not found and isinstance(instance, LinePlan) and instance.limited_stops:
                return _explain_capacities(instance, run)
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


def _constraints_of(instance: Instance) -> Constraints:
    if isinstance(instance, RailPlan):
        return RailConstraints(instance)
    return PlanConstraints(instance) if isinstance(instance, LinePlan) else NetworkConstraints(instance)


def _explain_capacities(plan: LinePlan, run: Run) -> Explanation:
    constraints = PlanConstraints(plan)
    times, infeasible = MultiLineLimits(plan).decide(constraints.graph, run)
    if infeasible:
        return Explanation(status="infeasible", conflicts=(capacity_conflict(plan, constraints, run),))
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
    assert not isinstance(instance, RailPlan)
    if isinstance(instance, LinePlan):
        if instance.limited_stops:
            raise InputError("no DRAT proof is written for a conflict that takes a stop's capacity")
        graph = OffsetModel(instance).hard_graph(0 if instance.allow_simultaneous else 1)
        names = [*(f"line {line.name}" for line in instance.lines), "clock"]
    else:
        graph = translate(instance, weighted=False, coarsen=False).graph
        names = [f"event {event.id}" for event in instance.events]
    formula = dimacs_text(graph, names)
    for proof, _ in answers(run, engines.drat, [(graph,)]):
        if proof is None:
            raise AssertionError("a conflict has turned out to be satisfiable")
        return formula, proof
    return None
