"""The best service for passengers, with the fewest vehicles or under a cap on them."""

from functools import partial
from typing import Any

from attrs import evolve

from cpesp.evaluate.fleet import fleet_size
from cpesp.evaluate.instance import judge
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance, assuming
from cpesp.model.numbers import Number, readable
from cpesp.model.objectives import METRIC_OF
from cpesp.model.plan.railway import RailPlan
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.model.words import counted
from cpesp.problems.feasibility.decide import NO_TIMETABLE
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.integrated.contracted import Operation
from cpesp.problems.integrated.formulation import Staging
from cpesp.problems.integrated.improve import first_solution, operate
from cpesp.runtime.part import Part
from cpesp.runtime.run import Run

_FIXED_FREQUENCY_SHARE = 0.3


def solve_service(instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    """For passengers' time, and for any objective of an event network under a cap on vehicles."""
    staging, metric = Staging(instance, goal.objective), METRIC_OF.get(goal.objective)
    value = (lambda verdict: verdict.metrics[metric]) if metric else None
    incumbent = Incumbent(run, watch, partial(judge, instance), value)
    incumbent.start_from(start)
    if incumbent.timetable is None and (refusal := find_first(staging, run, incumbent)):
        return incumbent.refuted(refusal)
    if incumbent.timetable is None or not metric or run.should_stop():
        return incumbent.result()
    routes_only, details = goal.max_transfers is not None, dict[str, Any]()
    search = partial(
        improve, staging, run, incumbent, proving=not routes_only, max_transfers=goal.max_transfers
    )
    with run.limited_to(1 - _FIXED_FREQUENCY_SHARE * bool(staging.operation.trains)):
        part = search()
    if staging.operation.trains:
        if all((part.times or [])[staging.operation.size :]):
            part = part if part.closed or run.should_stop() else search(bound=part.bound)
        incumbent.settle()
        details = _price_of_fixing(instance, goal, run, incumbent)
    result = incumbent.result()
    if routes_only and part.bound > staging.plain_bound:
        details["route_set_bound"] = staging.value(part.bound)
        bound = f"the bound {readable(details['route_set_bound'])} holds only for routes"
        result = evolve(result, reason=f"{bound} with at most {counted(goal.max_transfers or 0, 'transfer')}")
    return evolve(result, details={**result.details, **details})


def improve(
    staging: Staging,
    run: Run,
    incumbent: Incumbent,
    *,
    proving: bool = True,
    enough: int | None = None,
    **settings: Any,
) -> Part[Operation]:
    """From the incumbent's timetable. Without `proving`, only the plain bound is passed on.

    It stops once it is known whether a cost of `enough` can be reached.
    """
    assert incumbent.timetable is not None
    least = None

    def on_news(part: Part[Operation]) -> None:
        nonlocal least
        if part.cost is not None and part.cost != least:
            least = part.cost
            incumbent.announce(staging.value(least), partial(staging.timetable, part.times or []))
        part.settled = enough is not None and not part.bound <= enough < (part.cost or 0)
        incumbent.bounded(staging.value(part.bound if proving else staging.plain_bound))

    return operate(staging, staging.solution(incumbent.timetable), run, on_news, **settings)


def fewest_vehicles(
    instance: Instance, run: Run, start: Timetable | None, watch: Watch, enough: int | None = None
) -> Result:
    """The instance's own cap is ignored. The result has the vehicles as its objective."""
    free, regime = assuming(instance, max_vehicles=None), instance.assumptions.circulation
    staging = Staging(free, "vehicles")

    def size(verdict: Verdict) -> Number:
        return fleet_size(verdict.metrics, regime) or 0

    incumbent = Incumbent(run, watch, partial(judge, free), size)
    incumbent.start_from(start)
    if incumbent.timetable is None and (refusal := find_first(staging, run, incumbent)):
        return incumbent.refuted(refusal)
    if incumbent.timetable is not None:
        improve(staging, run, incumbent, enough=enough)
    return incumbent.result()


def within_cap(instance: Instance, run: Run, start: Timetable | None) -> Result:
    """Any timetable that needs no more vehicles than the instance allows."""
    cap = instance.assumptions.max_vehicles or 0
    found = fewest_vehicles(instance, run, start, Watch(), cap)
    return found if found.objective is None or found.objective <= cap else over_the_cap(instance, found)


def over_the_cap(instance: Instance, fleet: Result) -> Result:
    cap, regime = instance.assumptions.max_vehicles or 0, instance.assumptions.circulation
    if fleet.bound is not None and fleet.bound > cap:
        reason = (
            f"with {regime} circulations it takes at least {fleet.bound} vehicles, and the limit is {cap}"
        )
        return Result(status="infeasible", bound=fleet.bound, reason=reason, seconds=fleet.seconds)
    reason = f"no timetable found in time needs fewer than {fleet.objective} vehicles"
    return Result(status="unknown", reason=reason, seconds=fleet.seconds)


def find_first(staging: Staging, run: Run, incumbent: Incumbent) -> str | None:
    """Gives the incumbent a timetable, if time allows. Returns why there is none, if that is proved."""
    if staging.operation.cap is not None:
        found = within_cap(staging.instance, run, None)
        incumbent.start_from(found.timetable)
        return found.reason if found.status == "infeasible" else None
    first = first_solution(staging.operation, run)
    if first.times is not None:
        incumbent.offer(partial(staging.timetable, first.times))
    return NO_TIMETABLE if first.infeasible else None


def _price_of_fixing(plan: Instance, goal: Goal, run: Run, incumbent: Incumbent) -> dict[str, Any]:
    """How much worse the best timetable is in which every train runs. That is a timetable of the plan too."""
    assert isinstance(plan, RailPlan)
    fixed = incumbent.result()
    if any(incumbent.metrics["frequencies"][line.name] < line.frequency[1] for line in plan.lines):
        fixed = solve_service(plan.at_highest_frequencies(), goal, run, None, Watch())
        incumbent.start_from(fixed.timetable)
    details: dict[str, Any] = {"at_highest_frequencies": fixed.status}
    if fixed.objective is not None and incumbent.objective:
        details["objective_at_highest_frequencies"] = fixed.objective
        details["price_of_fixing_percent"] = round(100 * float(fixed.objective / incumbent.objective - 1), 3)
    return details
