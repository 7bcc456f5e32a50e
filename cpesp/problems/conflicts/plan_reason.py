"""Why a plan has no timetable, in one sentence."""

from cpesp.model.plan.capacities import stop_capacities
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.symmetry import symmetries
from cpesp.model.words import listed
from cpesp.problems.conflicts.explain import constraints_of, shrink
from cpesp.problems.conflicts.joint_conflicts import joint_conflict
from cpesp.problems.conflicts.plan_conflicts import crowded_stop_words
from cpesp.problems.feasibility.decide import NO_TIMETABLE, decide
from cpesp.runtime.run import Run

_LONGEST_EXPLANATION = 5.0
_MOST_CONSTRAINTS_IN_A_SENTENCE = 100
_SIMULTANEOUS_HINT = ". With --allow-simultaneous, lines may leave together, as seldom as possible."
_REPAIR_HINT = ". Mark one of them as a wish, or let cpesp repair choose."


def infeasibility_in_words(plan: Plan, run: Run) -> str:
    crowded = [] if plan.allow_simultaneous else [stop for stop in plan.stops if stop.departures > stop.cycle]
    if crowded:
        crowded.sort(key=lambda stop: -stop.departures / stop.cycle)
        others = (
            f"; stop {listed(stop.name for stop in crowded[1:])} is overloaded too" if crowded[1:] else ""
        )
        return crowded_stop_words(crowded[0], plan.scale) + others + _SIMULTANEOUS_HINT
    if not (plan.rigid or stop_capacities(plan) or symmetries(plan)):
        return NO_TIMETABLE
    constraints, cap = constraints_of(plan), plan.assumptions.max_vehicles
    with run.limited_to(1, _LONGEST_EXPLANATION):
        if (constraints.rules or cap is not None) and not decide(constraints.graph, run).infeasible:
            if cap is None:
                conflict = joint_conflict(
                    plan, constraints.graph, constraints.rules, constraints.conflict, run
                )
                return f"{conflict.reason}; cpesp explain lists the lines"
            return f"no timetable keeps every constraint with {cap} vehicles"
        if not plan.rigid:
            return NO_TIMETABLE
        conflict = shrink(constraints, list(range(len(constraints.graph.edges))), run)
    if len(conflict.members) > _MOST_CONSTRAINTS_IN_A_SENTENCE and not conflict.minimal:
        return "the lines can't all keep apart and meet their requirements; cpesp explain shows where"
    blames_stops = any("requirements" not in member for member in conflict.members)
    return conflict.reason + (_SIMULTANEOUS_HINT if blames_stops else _REPAIR_HINT)
