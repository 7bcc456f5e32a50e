"""From an ideal timetable to a feasible one, with feedback (Polinder et al. 2022, sections 4 and 5.2)."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, product
from typing import Any, NamedTuple

from attrs import evolve

from cpesp.evaluate.details import outcomes_of
from cpesp.evaluate.instance import judge
from cpesp.evaluate.tracks import frequencies
from cpesp.model.goal import Goal
from cpesp.model.numbers import Number
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.timetables import with_platforms
from cpesp.model.result import Result, Timetable
from cpesp.problems.adjust import jobs
from cpesp.problems.adjust.ideal import OBJECTIVE, ideal_timetable, relax_and_fix
from cpesp.problems.adjust.solve import wished_timetable
from cpesp.problems.adjust.time_space import ProfitStructure
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.passengers.formulation import PassengerFormulation
from cpesp.problems.passengers.solve import solve_formulation
from cpesp.runtime.calls import answers
from cpesp.runtime.run import Run

_PENALTIES = ((20, 10), (15, 15), (10, 20))  # for shift and stretch
_MAXIMA = ((5, 5), (10, 5), (5, 10))  # in minutes
_WIDENINGS = (1, 2, 4)
_STATION_PENALTIES = (10, 20, 30)
_LEAST_EXCESS = 0.0003  # of the ideal timetable's total
_RELEVANT_PAIRS, _FEEDBACK_ROUNDS = 4, 5
_IDEAL_SHARE = 0.6


class _Candidate(NamedTuple):
    value: Number
    structure: ProfitStructure
    timetable: Timetable


def solve_from_ideal(plan: Plan, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    """A start is taken as the ideal timetable, conflicts and all."""
    formulation = PassengerFormulation(plan, OBJECTIVE)
    if start is None:
        with run.limited_to(_IDEAL_SHARE):
            start = (relax_and_fix if goal.method == "relax-and-fix" else ideal_timetable)(
                plan, run
            ).timetable
    incumbent = Incumbent(run, watch, partial(judge, plan), lambda verdict: verdict.metrics["perceived_time"])
    incumbent.bounded(formulation.value(formulation.plain_bound))
    if start is None:
        return incumbent.result()
    watch.on_ideal(start)
    with run.limited_to(0.9):
        table = _Method(plan, formulation, start, run, incumbent).work()
    result = incumbent.result()
    if result.timetable is None:
        result = solve_formulation(formulation, goal, run, None, watch)
        failure = (
            "the heuristic had to cancel trains that must run, so this timetable is from the direct search"
        )
        result = evolve(result, reason=result.reason or failure)
    return evolve(result, details={**result.details, "against_ideal": table})


class _Method:
    def __init__(
        self,
        plan: Plan,
        formulation: PassengerFormulation,
        ideal: Timetable,
        run: Run,
        incumbent: Incumbent,
    ) -> None:
        self._plan, self._formulation, self._run, self._incumbent = plan, formulation, run, incumbent
        verdict = judge(plan, ideal)
        self._ideal, self._wish = ideal, wished_timetable(plan, ideal, verdict)
        self._hundred: Number = verdict.metrics["perceived_time"]

    def work(self) -> dict[str, Any]:
        """Returns the paper's table, in percent of the ideal timetable."""
        pure = self._pure()
        final = self._feed_back(pure) if pure else None
        values = {
            "ideal": self._hundred,
            "best_lagrangian": pure and pure.value,
            "after_feedback": final and final.value,
        }
        values["lower_bound"] = self._incumbent.bound
        return {
            name: value and round(100 * float(value / self._hundred), 2) for name, value in values.items()
        }

    def _pure(self) -> _Candidate | None:
        """Where the paper's nine structures all cancel a train that must run, wider ones follow."""
        return next(filter(None, (self._best_of(list(self._structures(by))) for by in _WIDENINGS)), None)

    def _structures(self, widening: int) -> Iterator[ProfitStructure]:
        per_minute, period = self._plan.units_per_minute * self._plan.scale, self._plan.cycle
        for (shift, stretch), maxima in product(_PENALTIES, _MAXIMA):
            most_shift, most_stretch = (
                min(int(most * widening * per_minute), period // 2) for most in maxima
            )
            yield ProfitStructure(
                shift_penalty=shift,
                stretch_penalty=stretch,
                max_shift=most_shift,
                max_stretch=most_stretch,
                profit_factor=max(int(per_minute), 1) * widening**2,
            )

    def _feed_back(self, pure: _Candidate) -> _Candidate:
        outcomes = outcomes_of(self._plan, pure.timetable, OBJECTIVE)
        origins = self._origins([(each.excess, each.origin) for each in outcomes])
        ideal = {each[:2]: each.contribution for each in outcomes_of(self._plan, self._ideal, OBJECTIVE)}
        tried: list[dict[str, int]] = []
        for _ in range(_FEEDBACK_ROUNDS):
            fresh = [each for each in _station_penalties(origins) if each not in tried]
            tried += fresh
            best = self._best_of([evolve(pure.structure, station_penalties=each) for each in fresh])
            if best is None or best.value < pure.value:
                return best or pure
            outcomes = outcomes_of(self._plan, best.timetable, OBJECTIVE)
            worsened = [
                (e.contribution - ideal[e[:2]], e.origin) for e in outcomes if e.origin not in origins
            ]
            origins += self._origins(worsened)
        return pure

    def _origins(self, excesses: list[tuple[Number, str]]) -> list[str]:
        worst = sorted(excesses, reverse=True)[:_RELEVANT_PAIRS]
        return list(
            dict.fromkeys(origin for excess, origin in worst if excess > _LEAST_EXCESS * self._hundred)
        )

    def _best_of(self, structures: Sequence[ProfitStructure]) -> _Candidate | None:
        """Of those timetables that the plan allows, by passengers' time."""
        run, formulation, found = self._run, self._formulation, []
        if run.should_stop():
            return None
        calls = [
            (self._wish.space, each, run.budget(), run.next_seed(), at) for at, each in enumerate(structures)
        ]
        for (number, adjusted), _ in answers(run, jobs.lagrangian, calls):
            timetable = self._wish.timetable(adjusted.delays)
            complete = not frequencies(self._plan, timetable)[1]
            if complete and (cost := formulation.price(formulation.solution(timetable))) is not None:
                found.append((cost, number, timetable))
        if not found:
            return None
        cost, number, timetable = min(found)
        self._incumbent.offer(lambda: with_platforms(self._plan, timetable))
        return _Candidate(formulation.value(cost), structures[number], timetable)


def _station_penalties(origins: list[str]) -> Iterator[dict[str, int]]:
    for count in (1, 2):
        for stations in combinations(origins, count):
            yield from (dict(zip(stations, each)) for each in product(_STATION_PENALTIES, repeat=count))
