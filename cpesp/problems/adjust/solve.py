"""The conflict-free timetable that is nearest to a wished-for one."""

from operator import itemgetter
from typing import NamedTuple

from cpesp.evaluate.instance import judge
from cpesp.model.errors import InputError
from cpesp.model.instance import assuming
from cpesp.model.network import EventTimes
from cpesp.model.passengers import ON_BOARD
from cpesp.model.plan.railway import RailPlan
from cpesp.model.result import Result, Verdict
from cpesp.problems.adjust import jobs
from cpesp.problems.adjust.time_space import Adjusted, ProfitStructure, WishedTimetable
from cpesp.runtime.calls import answers
from cpesp.runtime.run import Run

METHODS = ("auto", "lagrangian", "cpsat")
_EXIT_SECONDS = 0.6


class TrainChange(NamedTuple):
    train: str
    cancelled: bool
    shift: int
    stretches: dict[str, int]  # by station


def wished_timetable(plan: RailPlan, times: EventTimes, verdict: Verdict) -> WishedTimetable:
    for violation in verdict.violations:
        if violation.facts.get("kind") in ON_BOARD:
            raise InputError(
                f"a wished-for timetable must keep its running and dwell times, but {violation.message}"
            )
    return WishedTimetable(plan, times)


def adjust_timetable(
    plan: RailPlan, wished: EventTimes, structure: ProfitStructure, method: str, run: Run
) -> Result:
    """The objective is the profit, and more is better. `auto` lets CP-SAT finish what the heuristic began."""
    wish = wished_timetable(plan, wished, judge(plan, wished))
    space, run.reserve = wish.space, min(_EXIT_SECONDS, run.seconds_left / 4)
    found: list[Adjusted] = []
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
    timetable = wish.timetable(best.delays)
    verdict = judge(assuming(plan, allow_cancellations=True), timetable)
    if verdict.violations:
        raise AssertionError(f"an adjusted timetable is invalid: {verdict.violations[0].message}")
    changes = [change._asdict() for change in _changes(wish, best) if any(change[1:])]
    return Result(
        status="optimal" if best.profit == bound else "feasible",
        timetable=timetable,
        objective=best.profit,
        bound=bound,
        seconds=run.elapsed,
        details={**verdict.metrics, "changes": changes},
    )


def _changes(wish: WishedTimetable, adjusted: Adjusted) -> list[TrainChange]:
    changes = []
    for trip, path in zip(wish.trips, wish.space.paths):
        delays = [adjusted.delays[at] or 0 for at in path.steps]
        stretches: dict[str, int] = {}
        for leg, before, after in zip(trip.legs[1:], delays, delays[1:]):
            if after > before:
                stretches[leg.leaves.stop] = stretches.get(leg.leaves.stop, 0) + after - before
        changes.append(TrainChange(trip.name, adjusted.delays[path.steps[0]] is None, delays[0], stretches))
    return changes
