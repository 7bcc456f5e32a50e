"""Why a line plan has no timetable, in one sentence."""

from cpesp.model.plan.lines import LinePlan
from cpesp.model.words import listed
from cpesp.problems.conflicts.capacity_conflicts import capacity_conflict
from cpesp.problems.conflicts.explain import shrink
from cpesp.problems.conflicts.plan_conflicts import PlanConstraints, crowded_stop_words
from cpesp.problems.feasibility.decide import decide
from cpesp.runtime.run import Run

_LONGEST_EXPLANATION = 5.0
_MOST_CONSTRAINTS_IN_A_SENTENCE = 100
_SIMULTANEOUS_HINT = ". With --allow-simultaneous, lines may leave together, as seldom as possible."
_REPAIR_HINT = ". Mark one of them as a wish, or let cpesp repair choose."


def infeasibility_in_words(plan: LinePlan, run: Run) -> str:
    crowded = [] if plan.allow_simultaneous else [stop for stop in plan.stops if stop.departures > stop.cycle]
    if crowded:
        crowded.sort(key=lambda stop: -stop.departures / stop.cycle)
        others = (
            f"; stop {listed(stop.name for stop in crowded[1:])} is overloaded too" if crowded[1:] else ""
        )
        return crowded_stop_words(crowded[0]) + others + _SIMULTANEOUS_HINT
    constraints = PlanConstraints(plan)
    with run.limited_to(1, _LONGEST_EXPLANATION):
        if (plan.limited_stops or plan.assumptions.max_vehicles is not None) and not decide(
            constraints.graph, run
        ).infeasible:
            if plan.assumptions.max_vehicles is None:
                return capacity_conflict(plan, constraints, run).reason + "; cpesp explain lists the lines"
            return f"no timetable keeps every constraint with {plan.assumptions.max_vehicles} vehicles"
        conflict = shrink(constraints, list(range(len(constraints.graph.edges))), run)
    if len(conflict.members) > _MOST_CONSTRAINTS_IN_A_SENTENCE and not conflict.minimal:
        return "the lines can't all keep apart and meet their requirements; cpesp explain shows where"
    blames_stops = any("requirements" not in member for member in conflict.members)
    return conflict.reason + (_SIMULTANEOUS_HINT if blames_stops else _REPAIR_HINT)
