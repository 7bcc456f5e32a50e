"""From an instance and the name of an objective to the problem that handles them."""

from cpesp.engines.run import Run
from cpesp.evaluate.network import judge_network
from cpesp.model.network import EventNetwork
from cpesp.model.options import require_choice
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.problems.feasibility import solve_feasibility
from cpesp.problems.incumbent import Watch
from cpesp.problems.slack import solve_slack

OBJECTIVES = ("feasible", "slack")


def choose_objective(instance: EventNetwork, wanted: str | None) -> str:
    if wanted is None:
        return "slack" if any(activity.weight for activity in instance.activities) else "feasible"
    require_choice("objective", wanted, OBJECTIVES)
    return wanted


def solve_instance(
    instance: EventNetwork, objective: str, run: Run, start: Timetable | None, watch: Watch
) -> Result:
    solver = solve_slack if objective == "slack" else solve_feasibility
    return solver(instance, run, start, watch)


def judge(instance: EventNetwork, timetable: Timetable) -> Verdict:
    return judge_network(instance, timetable)
