"""The objectives of `cpesp solve`. A new one needs a folder beside this file, and a row in `OBJECTIVES`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from attrs import evolve

from cpesp.model.errors import InputError
from cpesp.model.goal import FROM_IDEAL, Goal
from cpesp.model.instance import Instance, assuming
from cpesp.model.network import EventNetwork
from cpesp.model.objectives import passenger_objective
from cpesp.model.options import require_choice
from cpesp.model.passengers import NO_DEMAND
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.timetables import present_timetable
from cpesp.model.result import Result, Timetable
from cpesp.problems.adjust.from_ideal import solve_from_ideal
from cpesp.problems.conflicts.plan_reason import infeasibility_in_words
from cpesp.problems.feasibility.decide import NO_TIMETABLE, solve_feasibility
from cpesp.problems.incumbent import Watch
from cpesp.problems.passengers.solve import solve_passengers
from cpesp.problems.ranked.solve import FLEET_SHARE, solve_fleet_first, solve_ranked
from cpesp.problems.regularity.first_timetable import solve_plan_feasibility
from cpesp.problems.regularity.solve import solve_regularity
from cpesp.problems.slack.solve import solve_slack
from cpesp.problems.vehicles.solve import solve_under_cap, within_cap
from cpesp.runtime.run import Run


class Objective(NamedTuple):
    kinds: tuple[type, ...]  # of the instances that it applies to
    solve: Callable[[Any, Goal, Run, Timetable | None, Watch], Result]


def choose_objective(instance: Instance, wanted: str | Sequence[str] | None) -> str:
    """Several are joined by commas, in order of rank."""
    weighted = isinstance(instance, EventNetwork) and any(activity.weight for activity in instance.activities)
    chosen = wanted or ("slack" if weighted else passenger_objective(instance))
    ranks = [name.strip() for name in (chosen.split(",") if isinstance(chosen, str) else chosen)]
    choices = tuple(name for name, objective in OBJECTIVES.items() if isinstance(instance, objective.kinds))
    for name in ranks:
        require_choice(
            f"objective of {'a plan' if isinstance(instance, Plan) else 'an event network'}", name, choices
        )
        if not instance.demand and (
            name.endswith("-time") or (name == "slack" and isinstance(instance, Plan))
        ):
            raise InputError(f"the objective {name} needs passengers, but {NO_DEMAND}")
    if ranks[1:] and ("feasible" in ranks or len(set(ranks)) < len(ranks)):
        raise InputError("in a ranking, each objective stands once, and feasible is none of them")
    return ",".join(ranks)


def solve_instance(instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    if "slack" in goal.ranks and isinstance(instance, Plan):
        instance = assuming(instance, weighted=True)
    solve = partial(solve_ranked, _alone) if goal.ranks[1:] else _alone
    if goal.mean_delay:
        from cpesp.problems.delays.solve import solve_under_delays

        solve = partial(solve_under_delays, _alone)
    result = solve(instance, goal, run, start, watch)
    if isinstance(instance, Plan) and result.reason == NO_TIMETABLE:
        watch.on_result(result)
        return evolve(result, reason=infeasibility_in_words(instance, run), seconds=run.elapsed)
    return result


def _alone(instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    return OBJECTIVES[goal.objective].solve(instance, goal, run, start, watch)


def _solve_network(instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    """Any timetable, or the least slack."""
    if isinstance(instance, Plan) and instance.rigid and goal.objective == "feasible":
        return _solve_offsets(instance, goal, run, start, watch)
    if isinstance(instance, Plan) or instance.assumptions.max_vehicles is not None:
        return solve_under_cap(instance, goal.objective, run, start, watch)
    return (solve_slack if goal.objective == "slack" else solve_feasibility)(instance, run, start, watch)


def _solve_offsets(plan: Plan, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    if plan.assumptions.max_vehicles is not None and run.options.engine == "auto":
        with run.limited_to(FLEET_SHARE):
            found = within_cap(plan, run, start or present_timetable(plan))
        if found.status == "infeasible" and found.bound is not None:
            return evolve(found, bound=None)
        start = found.timetable
    if goal.objective == "feasible":
        return solve_plan_feasibility(plan, run, start, watch)
    return solve_regularity(plan, goal, run, start, watch)


def _solve_passengers(
    instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch
) -> Result:
    if goal.method in FROM_IDEAL:
        if not isinstance(instance, Plan) or instance.fixed:
            raise InputError(
                f"the method {goal.method} needs a plan with tracks, and with ranges of dwell times"
            )
        return solve_from_ideal(instance, goal, run, start, watch)
    return solve_passengers(instance, goal, run, start, watch)


_BOTH = (EventNetwork, Plan)
OBJECTIVES = {
    "feasible": Objective(_BOTH, _solve_network),
    "slack": Objective(_BOTH, _solve_network),
    "regularity": Objective((Plan,), _solve_offsets),
    "travel-time": Objective(_BOTH, _solve_passengers),
    "perceived-time": Objective(_BOTH, _solve_passengers),
    "vehicles": Objective(_BOTH, partial(solve_fleet_first, _alone)),
}
