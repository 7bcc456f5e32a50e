"""One level after the other. Each keeps what the earlier ones have reached."""

from collections.abc import Callable
from functools import partial
from typing import Any

from attrs import evolve

from cpesp.evaluate.fleet import fleet_size
from cpesp.evaluate.instance import judge
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance, assuming
from cpesp.model.objectives import METRIC_OF, passenger_objective
from cpesp.model.result import Result, Timetable
from cpesp.problems.incumbent import Progress, Watch
from cpesp.problems.ranked.levels import solve_under_levels
from cpesp.problems.vehicles.solve import fewest_vehicles, over_the_cap
from cpesp.runtime.run import Run

Solver = Callable[[Instance, Goal, Run, Timetable | None, Watch], Result]
FLEET_SHARE = 0.6


def solve_ranked(
    alone: Solver, instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch
) -> Result:
    """`alone` solves for one objective. Objective and bound are the first level's; `optimal` is about all."""
    results: list[Result] = []
    ranks = goal.ranks

    def summary(latest: Result) -> Result:
        return _summary(instance, ranks, [*results, latest])

    for at, objective in enumerate(ranks):
        own = evolve(
            watch,
            on_progress=partial(_show_level, watch, objective),
            on_result=lambda each: watch.on_result(summary(each)),
        )
        held = [each for each in ranks[:at] if each != "vehicles"]
        with run.limited_to(1 / (len(ranks) - at)):
            if held and start is not None:
                result = solve_under_levels(instance, goal, [*held, objective], run, start, own)
            elif objective == "vehicles":
                result = _fewest(instance, run, start, own)
            else:
                result = alone(instance, goal.for_level(objective), run, start, own)
        if result.timetable is None and not results:
            return result
        if result.timetable is None or (run.should_stop() and at + 1 < len(ranks)):
            results += [result] * (result.timetable is not None)
            break
        results.append(result)
        start = result.timetable
        if objective == "vehicles":
            instance = assuming(instance, max_vehicles=result.objective)
    last = results.pop()
    if "vehicles" not in last.details and last.timetable is not None:
        last = evolve(last, details={**last.details, **judge(instance, last.timetable).metrics})
    return evolve(summary(last), seconds=run.elapsed)


def _show_level(watch: Watch, objective: str, progress: Progress) -> None:
    watch.on_progress(progress._replace(context=f"{objective}: {progress.context}".strip()))


def _summary(instance: Instance, ranks: tuple[str, ...], results: list[Result]) -> Result:
    """A later level may improve an earlier one by chance. One that wasn't begun is `unknown`."""
    metrics, levels = results[-1].details, list[dict[str, Any]]()
    figures = {name: metrics.get(metric) for name, metric in METRIC_OF.items()}
    figures["vehicles"] = fleet_size(metrics, instance.assumptions.circulation)
    for objective, result in zip(ranks, [*results, *[Result(status="unknown")] * len(ranks)]):
        value = result.objective if figures.get(objective) is None else figures[objective]
        met = objective in figures and value is not None and value == result.bound
        status = "optimal" if met else result.status
        levels.append({"objective": objective, "status": status, "value": value, "bound": result.bound})
    return evolve(
        results[-1],
        status="optimal" if all(level["status"] == "optimal" for level in levels) else "feasible",
        objective=levels[0]["value"],
        bound=levels[0]["bound"],
        details={**metrics, "levels": levels},
    )


def _fewest(instance: Instance, run: Run, start: Timetable | None, watch: Watch) -> Result:
    cap = instance.assumptions.max_vehicles
    fleet = fewest_vehicles(instance, run, start, watch if cap is None else Watch(watch.on_progress))
    if cap is not None and (fleet.objective or 0) > cap:
        return evolve(over_the_cap(instance, fleet), bound=None)
    return fleet


def solve_fleet_first(
    alone: Solver, instance: Instance, _: Goal, run: Run, start: Timetable | None, watch: Watch
) -> Result:
    """Status, objective and bound are about the vehicles. The rest of the time goes to the passengers."""
    then = passenger_objective(instance)
    with run.limited_to(1 if then == "feasible" else FLEET_SHARE):
        fleet = _fewest(instance, run, start, watch)
    if fleet.objective is None or then == "feasible" or run.should_stop():
        return fleet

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
    served = alone(assuming(instance, max_vehicles=fleet.objective), Goal(then), run, fleet.timetable, quiet)
    return fleet if served.timetable is None else with_fleet(served)
