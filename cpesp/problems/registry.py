"""The objectives of `cpesp solve`. A new one needs a folder beside this file, and a row in `OBJECTIVES`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from attrs import evolve

from cpesp.evaluate.fleet import fleet_size
from cpesp.model.errors import InputError
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance, assuming
from cpesp.model.network import EventNetwork
from cpesp.model.objectives import passenger_objective
from cpesp.model.options import require_choice
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan
from cpesp.model.result import Result, Timetable
from cpesp.problems.adjust.from_ideal import solve_best_way, solve_from_ideal
from cpesp.problems.conflicts.plan_reason import infeasibility_in_words
from cpesp.problems.feasibility.decide import NO_TIMETABLE, solve_feasibility
from cpesp.problems.incumbent import Watch
from cpesp.problems.passengers.solve import solve_passengers
from cpesp.problems.regularity.first_timetable import solve_plan_feasibility
from cpesp.problems.regularity.solve import solve_regularity
from cpesp.problems.slack.solve import solve_slack
from cpesp.problems.vehicles.solve import (
    fewest_vehicles,
    fewest_within_capacities,
    over_the_cap,
    solve_under_cap,
    within_cap,
)
from cpesp.runtime.run import Run

_FLEET_SHARE = 0.6
_KINDS = {EventNetwork: "an event network", LinePlan: "a line plan", RailPlan: "a railway plan"}


class Objective(NamedTuple):
    kinds: tuple[type, ...]  # of the instances that it applies to
    solve: Callable[[Any, Goal, Run, Timetable | None, Watch], Result]


def choose_objective(instance: Instance, wanted: str | None) -> str:
    weighted = isinstance(instance, EventNetwork) and any(activity.weight for activity in instance.activities)
    chosen = wanted or ("slack" if weighted else passenger_objective(instance))
    choices = tuple(name for name, objective in OBJECTIVES.items() if isinstance(instance, objective.kinds))
    require_choice(f"objective of {_KINDS[type(instance)]}", chosen, choices)
    return chosen


def solve_instance(instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    result = OBJECTIVES[goal.objective].solve(instance, goal, run, start, watch)
    if isinstance(instance, LinePlan) and result.reason == NO_TIMETABLE:
        watch.on_result(result)
        return evolve(result, reason=infeasibility_in_words(instance, run), seconds=run.elapsed)
    return result


def _solve_network(instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    """Any timetable, or the least slack."""
    if isinstance(instance, LinePlan):
        return _solve_line_plan(instance, goal, run, start, watch)
    if isinstance(instance, RailPlan) or instance.assumptions.max_vehicles is not None:
        return solve_under_cap(instance, goal.objective, run, start, watch)
    return (solve_slack if goal.objective == "slack" else solve_feasibility)(instance, run, start, watch)


def _solve_line_plan(plan: LinePlan, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    if plan.assumptions.max_vehicles is not None and run.options.engine == "auto" and not plan.limited_stops:
        with run.limited_to(_FLEET_SHARE):
            found = within_cap(plan, run, start or plan.today)
        if found.status == "infeasible" and found.bound is not None:
            return evolve(found, bound=None)
        start = found.timetable
    if goal.objective == "feasible":
        return solve_plan_feasibility(plan, run, start, watch)
    return solve_regularity(plan, goal, run, start, watch)


def _solve_passengers(
    instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch
) -> Result:
    if isinstance(instance, RailPlan):
        return (solve_from_ideal if goal.method == "lagrangian" else solve_best_way)(
            instance, goal, run, start, watch
        )
    if goal.method == "lagrangian":
        raise InputError("the method lagrangian needs a railway plan, which knows the tracks")
    return solve_passengers(instance, goal, run, start, watch)


def _solve_vehicles(instance: Instance, _: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    """Status, objective and bound are about the vehicles. The rest of the time goes to the passengers."""
    then, cap = passenger_objective(instance), instance.assumptions.max_vehicles
    if isinstance(instance, LinePlan) and instance.limited_stops:
        with run.limited_to(_FLEET_SHARE):
            fleet = fewest_within_capacities(
                instance, run, start, lambda plan, first: solve_plan_feasibility(plan, run, first, Watch())
            )
    else:
        with run.limited_to(1 if then == "feasible" else _FLEET_SHARE):
            fleet = fewest_vehicles(instance, run, start, watch if cap is None else Watch(watch.on_progress))
    if fleet.objective is None:
        return fleet
    if cap is not None and fleet.objective > cap:
        return evolve(over_the_cap(instance, fleet), bound=None)
    if then == "feasible" or run.should_stop():
        return fleet
    held = assuming(instance, max_vehicles=fleet.objective)

    def with_fleet(served: Result) -> Result:
        vehicles = fleet_size(served.details, instance.assumptions.circulation)
        second = {"second_objective": then, "second_status": served.status, "second_bound": served.bound}
        return evolve(
            served,
            status="optimal" if vehicles == fleet.bound else "feasible",
            objective=vehicles,
            bound=fleet.bound,
            details={**served.details, **second},
        )

    watch.on_result(fleet)
    quiet = Watch(on_timetable=watch.on_timetable, on_result=lambda each: watch.on_result(with_fleet(each)))
    served = solve_instance(held, Goal(then), run, fleet.timetable, quiet)
    return fleet if served.timetable is None else with_fleet(served)


OBJECTIVES = {
    "feasible": Objective((EventNetwork, LinePlan, RailPlan), _solve_network),
    "slack": Objective((EventNetwork,), _solve_network),
    "regularity": Objective((LinePlan,), _solve_line_plan),
    "travel-time": Objective((EventNetwork, RailPlan), _solve_passengers),
    "perceived-time": Objective((EventNetwork, RailPlan), _solve_passengers),
    "vehicles": Objective((EventNetwork, LinePlan, RailPlan), _solve_vehicles),
}
