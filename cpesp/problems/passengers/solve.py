"""The least passengers' time, with the frequencies that give it."""

from functools import partial
from typing import Any

from attrs import evolve

from cpesp.model.goal import Goal
from cpesp.model.instance import Instance
from cpesp.model.numbers import readable
from cpesp.model.passengers import PASSENGER_METRICS
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Result, Timetable
from cpesp.model.words import counted
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.integrated.improve import first_incumbent, improve
from cpesp.problems.passengers.formulation import PassengerFormulation
from cpesp.runtime.run import Run

_FIXED_FREQUENCY_SHARE = 0.3


def solve_passengers(
    instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch
) -> Result:
    return solve_formulation(
        PassengerFormulation(instance, goal.objective, goal.max_transfers), goal, run, start, watch
    )


def solve_formulation(
    formulation: PassengerFormulation, goal: Goal, run: Run, start: Timetable | None, watch: Watch
) -> Result:
    instance, metric = formulation.instance, PASSENGER_METRICS[goal.objective]
    incumbent, refusal = first_incumbent(
        formulation, lambda verdict: verdict.metrics[metric], run, start, watch
    )
    if refusal:
        return incumbent.refuted(refusal)
    if incumbent.timetable is None or run.should_stop():
        return incumbent.result()
    routes_only, details = goal.max_transfers is not None, dict[str, Any]()
    search = partial(improve, formulation, run, incumbent, proving=not routes_only)
    with run.limited_to(1 - _FIXED_FREQUENCY_SHARE * bool(formulation.contracted.trains)):
        part = search()
    if formulation.contracted.trains:
        if all((part.times or [])[formulation.contracted.size :]):
            part = part if part.closed or run.should_stop() else search(bound=part.bound)
        incumbent.settle()
        details = _price_of_fixing(instance, goal, run, incumbent)
    result = incumbent.result()
    if routes_only and part.bound > formulation.plain_bound:
        details["route_set_bound"] = formulation.value(part.bound)
        bound = f"the bound {readable(details['route_set_bound'])} holds only for routes"
        result = evolve(result, reason=f"{bound} with at most {counted(goal.max_transfers or 0, 'transfer')}")
    return evolve(result, details={**result.details, **details})


def _price_of_fixing(plan: Instance, goal: Goal, run: Run, incumbent: Incumbent) -> dict[str, Any]:
    """How much worse the best timetable is in which every train runs. That is a timetable of the plan too."""
    assert isinstance(plan, Plan)
    fixed = incumbent.result()
    if any(
        incumbent.metrics["frequencies"][each.line.name] < each.frequency[1] for each in plan.all_services
    ):
        fixed = solve_passengers(plan.at_highest_frequencies(), goal, run, None, Watch())
        incumbent.start_from(fixed.timetable)
    details: dict[str, Any] = {"at_highest_frequencies": fixed.status}
    if fixed.objective is not None and incumbent.objective:
        details["objective_at_highest_frequencies"] = fixed.objective
        details["price_of_fixing_percent"] = round(100 * float(fixed.objective / incumbent.objective - 1), 3)
    return details
