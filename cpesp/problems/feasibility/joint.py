"""Are there times that keep capacities, platforms and symmetry too?"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from cpesp.graph.graph import Graph
from cpesp.graph.joint import Capacity, JointRule
from cpesp.model.options import Options
from cpesp.problems.feasibility import jobs
from cpesp.problems.feasibility.decide import MOST_CLAUSES_BY_CHOICE, Decision, decide
from cpesp.runtime.finding import Finding
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts

_FIRST_TURN, _TURN_GROWTH = 3.0, 3


class JointProblem(NamedTuple):
    graph: Graph
    rules: Sequence[JointRule]

    def cost(self, times: Sequence[int]) -> int | None:
        return self.graph.cost(times) if all(rule.holds(times) for rule in self.rules) else None


def decide_jointly(graph: Graph, rules: Sequence[JointRule], run: Run) -> Decision:
    """The graph alone is quick to decide, and often settles it."""
    if any(isinstance(rule, Capacity) and rule.is_overloaded for rule in rules):
        return Decision(infeasible=True)
    times, infeasible = decide(graph, run)
    if times is None or not rules:
        return Decision(times, infeasible)
    part = Part(JointProblem(graph.hard().merged(), rules), 1, times)
    solve_parts(run, [part], partial(_race, run.options))
    return Decision(part.times, part.infeasible)


def _race(options: Options, part: Part[JointProblem], share: float) -> Job | None:
    if options.engine == "sat":
        return None if part.running.total() else Job(jobs.joint_sat, share)
    if options.engine == "cpsat" or part.problem.graph.order_clauses() > MOST_CLAUSES_BY_CHOICE:
        return (
            None
            if part.running.total()
            else Job(jobs.joint_cpsat, share, (options.workers,), options.workers)
        )
    engines: list[Callable[..., Finding]] = [jobs.joint_sat, jobs.joint_cpsat]
    engine = min(engines, key=lambda each: (part.running[each], part.started[each]))
    turn = share if options.workers > 1 else _FIRST_TURN * _TURN_GROWTH ** min(part.started[engine], 30)
    return Job(engine, min(turn, share), (1,) * (engine is jobs.joint_cpsat))
