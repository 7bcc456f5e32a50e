"""From an instance and a goal to the problem that handles them."""

from attrs import evolve

from cpesp.evaluate.fleet import fleet_size
from cpesp.evaluate.instance import judge
from cpesp.model.errors import InputError
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance, assuming
from cpesp.model.network import EventNetwork
from cpesp.model.objectives import service_objective
from cpesp.model.options import require_choice
from cpesp.model.passengers import PASSENGER_METRICS
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan
from cpesp.model.result import Result, Timetable
from cpesp.problems.adjust.from_ideal import is_worth_an_ideal, solve_from_ideal, solve_via_ideal
from cpesp.problems.feasibility.decide import solve_feasibility
from cpesp.problems.incumbent import Watch
from cpesp.problems.passengers.solve import fewest_vehicles, over_the_cap, solve_service, within_cap
from cpesp.problems.regularity.first_timetable import solve_plan_feasibility
from cpesp.problems.regularity.solve import solve_regularity
from cpesp.problems.slack.solve import solve_slack
from cpesp.runtime.run import Run

OBJECTIVES = ("feasible", "slack", "regularity", *PASSENGER_METRICS, "vehicles")
_FLEET_SHARE = 0.6
_NO_CAP = 10**9


def choose_objective(instance: Instance, wanted: str | None) -> str:
    kind, choices = "an event network", ("feasible", "slack", *PASSENGER_METRICS, "vehicles")
    natural = service_objective(instance)
    if isinstance(instance, LinePlan):
        kind, choices = "a line plan", ("feasible", "regularity", "vehicles")
    elif isinstance(instance, RailPlan):
        kind, choices = "a railway plan", ("feasible", *PASSENGER_METRICS, "vehicles")
    elif any(activity.weight for activity in instance.activities):
        natural = "slack"
    require_choice(f"objective of {kind}", wanted or natural, choices)
    return wanted or natural


def solve_instance(instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    capped = instance.assumptions.max_vehicles is not None
    if goal.method == "lagrangian":
        if not isinstance(instance, RailPlan):
            raise InputError("the method lagrangian needs a railway plan, which knows the tracks")
        return solve_from_ideal(instance, goal, run, start, watch)
    if isinstance(instance, RailPlan) and start is None and is_worth_an_ideal(instance, goal, run):
        return solve_via_ideal(instance, run, watch)
    if goal.objective == "vehicles":
        return _solve_vehicles(instance, run, start, watch)
    if isinstance(instance, LinePlan):
        if capped and run.options.engine == "auto" and not instance.limited_stops:
            with run.limited_to(_FLEET_SHARE):
                found = within_cap(instance, run, start or instance.today)
            if found.status == "infeasible" and found.bound is not None:
                return evolve(found, bound=None)
            start = found.timetable
        if goal.objective == "feasible":
            return solve_plan_feasibility(instance, run, start, watch)
        return solve_regularity(instance, goal, run, start, watch)
    if isinstance(instance, EventNetwork) and not capped and goal.objective in ("feasible", "slack"):
        return (solve_slack if goal.objective == "slack" else solve_feasibility)(instance, run, start, watch)
    return solve_service(instance, goal, run, start, watch)


def _solve_vehicles(instance: Instance, run: Run, start: Timetable | None, watch: Watch) -> Result:
    """Status, objective and bound are about the vehicles. The rest of the time goes to the passengers."""
    then, cap = service_objective(instance), instance.assumptions.max_vehicles
    if isinstance(instance, LinePlan) and instance.limited_stops:
        with run.limited_to(_FLEET_SHARE):
            fleet = _fewest_within_capacities(instance, run, start)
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


def _fewest_within_capacities(plan: LinePlan, run: Run, start: Timetable | None) -> Result:
    """One vehicle fewer at a time. The fleet without the capacities is a bound."""
    with run.limited_to(0.3):
        roomy = evolve(plan, stop_rules=tuple(evolve(rule, capacity=None) for rule in plan.stop_rules))
        least = fewest_vehicles(roomy, run, start, Watch())
    fitting = least.timetable is not None and not judge(plan, least.timetable).violations
    best, bound = least if fitting else None, least.bound or 0
    while best is None or ((best.objective or 0) > bound and not run.should_stop()):
        cap = _NO_CAP if best is None else (best.objective or 0) - 1
        capped = assuming(plan, max_vehicles=int(cap))
        found = solve_plan_feasibility(capped, run, start if best is None else None, Watch())
        if found.timetable is None and best is None:
            return found
        if found.timetable is None:
            bound = cap + 1 if found.status == "infeasible" else bound
            break
        best = evolve(found, objective=fleet_size(found.details, plan.assumptions.circulation))
    assert best is not None
    return evolve(best, status="optimal" if best.objective == bound else "feasible", bound=bound)
