"""From an instance and a goal to the problem that handles them."""

from cpesp.engines.run import Run
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance
from cpesp.model.lineplan import LinePlan
from cpesp.model.options import require_choice
from cpesp.model.result import Result, Timetable
from cpesp.problems.feasibility import solve_feasibility
from cpesp.problems.incumbent import Watch
from cpesp.problems.plan_feasibility import solve_plan_feasibility
from cpesp.problems.regularity import solve_regularity
from cpesp.problems.slack import solve_slack

OBJECTIVES = ("feasible", "slack", "regularity")


def choose_objective(instance: Instance, wanted: str | None) -> str:
    if isinstance(instance, LinePlan):
        require_choice("objective of a line plan", wanted or "regularity", ("feasible", "regularity"))
        return wanted or "regularity"
    require_choice("objective of an event network", wanted or "slack", ("feasible", "slack"))
    return wanted or ("slack" if any(activity.weight for activity in instance.activities) else "feasible")


def solve_instance(instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    if not isinstance(instance, LinePlan):
        return (solve_slack if goal.objective == "slack" else solve_feasibility)(instance, run, start, watch)
    if goal.objective == "feasible":
        return solve_plan_feasibility(instance, run, start, watch)
    return solve_regularity(instance, goal, run, start, watch)
