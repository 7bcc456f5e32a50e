"""The conflict-free timetable that is nearest to a wished-for one."""

from operator import itemgetter
from typing import NamedTuple

from cpesp.evaluate.instance import judge
from cpesp.graph.plan_network import CLOCK
from cpesp.model.errors import InputError
from cpesp.model.instance import assuming
from cpesp.model.network import EventTimes, periodic_duration
from cpesp.model.numbers import Number, in_minutes
from cpesp.model.passengers import ON_BOARD
from cpesp.model.plan.capacities import stop_capacities
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.symmetry import symmetries
from cpesp.model.plan.timetables import event_times, timetable_of
from cpesp.model.result import Result, Verdict
from cpesp.problems.adjust import jobs
from cpesp.problems.adjust.time_space import Adjusted, Delays, ProfitStructure, WishedTimetable
from cpesp.problems.vehicles.solve import FleetFormulation
from cpesp.runtime.calls import answers
from cpesp.runtime.finding import Finding
from cpesp.runtime.run import Run

METHODS = ("auto", "lagrangian", "cpsat")
_EXIT_SECONDS = 0.6


class TrainChange(NamedTuple):
    train: str
    cancelled: bool
    shift: Number
    stretches: dict[str, Number]  # by station


def wished_timetable(plan: Plan, times: EventTimes, verdict: Verdict) -> WishedTimetable:
    for violation in verdict.violations:
        if violation.facts.get("kind") in ON_BOARD:
            raise InputError(
                f"a wished-for timetable must keep its running and dwell times, but {violation.message}"
            )
    return WishedTimetable(plan, event_times(plan, times))


def paths_suffice(plan: Plan) -> bool:
    """Whether tracks and even spacing are all that ties its trains together."""
    ruled = plan.groups or not plan.allow_simultaneous or symmetries(plan) or stop_capacities(plan)
    return not (plan.fixed or ruled or any(line.ring for line in plan.lines))


def adjust_timetable(
    plan: Plan, wished: EventTimes, structure: ProfitStructure, method: str, run: Run
) -> Result:
    """The objective is the profit, and more is better. `auto` lets CP-SAT finish what the heuristic began."""
    wish = wished_timetable(plan, wished, judge(plan, wished))
    space, run.reserve = wish.space, min(_EXIT_SECONDS, run.seconds_left / 4)
    found: list[Adjusted] = []
    if not paths_suffice(plan):
        return _nearest(plan, wish, structure, method, run)
    if method != "cpsat":
        with run.limited_to(0.5 if method == "auto" else 0.9):
            budget = run.budget()
        calls = [(space, structure, budget, run.next_seed(), number) for number in range(run.options.workers)]
        found += [
            each
            for _, each in sorted(
                (news for news, _ in answers(run, jobs.lagrangian, calls)), key=itemgetter(0)
            )
        ]
    best = max(found, key=lambda each: each.profit, default=None)
    if method != "lagrangian" and not any(best and best.profit >= each.bound for each in found):
        with run.limited_to(0.95):
            call = (
                space,
                structure,
                best and best.delays,
                run.budget(),
                run.next_seed(),
                run.options.workers,
            )
        found += [each for each, _ in answers(run, jobs.cpsat, [call])]
    if not found:
        return Result(status="unknown", seconds=run.elapsed, reason="the limit was reached before any answer")
    best, bound = max(found, key=lambda each: each.profit), min(each.bound for each in found)
    return _result(plan, wish, best._replace(bound=bound), run)


def _nearest(plan: Plan, wish: WishedTimetable, structure: ProfitStructure, method: str, run: Run) -> Result:
    if method == "lagrangian":
        raise InputError("the method lagrangian knows only tracks, and this plan has other rules; use auto")
    formulation, space = FleetFormulation(assuming(plan, max_vehicles=None), "feasible"), wish.space
    running = {trip.train for trip in wish.trips}
    if any(
        t not in wish.trips and (t.train in running or t.train not in plan.optional_trains)
        for t in plan.trips
    ):
        raise InputError("under this plan's rules, a wished-for timetable needs every train that must run")
    contracted, legs = formulation.contracted, [leg for trip in wish.trips for leg in trip.legs]
    places = [(contracted.place(leg.leaves.id), contracted.place(leg.arrives.id)) for leg in legs]
    last = formulation.network.events[-1]
    clock = contracted.place(last.id)[0] if last.kind == CLOCK else None
    flags = [int(train in running) for train in plan.optional_trains]
    with run.limited_to(0.95):
        call = (
            contracted,
            (space, places, clock, flags),
            structure,
            run.budget(),
            run.next_seed(),
            run.options.workers,
        )
    found = Finding()
    for news, _ in answers(run, jobs.nearest, [call]):
        found = news._replace(times=news.times or found.times, bound=max(news.bound, found.bound))
    if found.infeasible:
        reason = "no timetable is near enough; raise --max-shift or --max-stretch, or see cpesp explain"
        return Result(status="infeasible", seconds=run.elapsed, reason=reason)
    if found.times is None:
        return Result(status="unknown", seconds=run.elapsed, reason="the limit was reached before any answer")
    delays: Delays = [0] * len(legs)
    for path in space.paths:
        least = -structure.max_shift
        for at in path.steps:
            (node, offset), _ = places[at]
            delays[at] = least = periodic_duration(
                found.times[node] + offset - space.steps[at].leaves, least, plan.cycle
            )
    full = space.profit(structure, [0] * len(legs))
    return _result(plan, wish, Adjusted(delays, space.profit(structure, delays), full - found.bound), run)


def _result(plan: Plan, wish: WishedTimetable, best: Adjusted, run: Run) -> Result:
    timetable, bound = timetable_of(plan, wish.timetable(best.delays)), best.bound
    verdict = judge(assuming(plan, allow_cancellations=True), timetable)
    if verdict.violations:
        raise AssertionError(f"an adjusted timetable is invalid: {verdict.violations[0].message}")
    changes = [change._asdict() for change in _changes(wish, best, plan.scale) if any(change[1:])]
    return Result(
        status="optimal" if best.profit == bound else "feasible",
        timetable=timetable,
        objective=best.profit,
        bound=bound,
        seconds=run.elapsed,
        details={**verdict.metrics, "changes": changes},
    )


def _changes(wish: WishedTimetable, adjusted: Adjusted, scale: int) -> list[TrainChange]:
    changes = []
    for trip, path in zip(wish.trips, wish.space.paths):
        delays = [adjusted.delays[at] or 0 for at in path.steps]
        stretches: dict[str, Number] = {}
        for leg, before, after in zip(trip.legs[1:], delays, delays[1:]):
            if after > before:
                stretches[leg.leaves.stop] = stretches.get(leg.leaves.stop, 0) + in_minutes(
                    after - before, scale
                )
        changes.append(
            TrainChange(
                trip.name, adjusted.delays[path.steps[0]] is None, in_minutes(delays[0], scale), stretches
            )
        )
    return changes
