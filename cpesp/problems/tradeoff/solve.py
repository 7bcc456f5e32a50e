"""The Pareto front of vehicles against passengers' time (van Lieshout 2019, section 8)."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from math import ceil

from attrs import evolve

from cpesp.evaluate.front import points_of
from cpesp.evaluate.plan import judge_plan
from cpesp.graph.plan_network import network_of
from cpesp.model.circulations import require_circulations
from cpesp.model.errors import InputError
from cpesp.model.front import Front, FrontPoint, undominated
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance, assuming
from cpesp.model.objectives import METRIC_OF, passenger_objective
from cpesp.model.options import require_choice
from cpesp.model.passengers import NO_DEMAND
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import LOCKED
from cpesp.model.result import Result
from cpesp.problems.incumbent import Watch
from cpesp.problems.integrated.improve import improve_parts
from cpesp.problems.passengers.formulation import PassengerFormulation
from cpesp.problems.registry import choose_objective, solve_instance
from cpesp.problems.vehicles.solve import FleetFormulation, fewest_vehicles
from cpesp.runtime.finding import Finding
from cpesp.runtime.part import Part
from cpesp.runtime.run import OutOfTime, Run

log = logging.getLogger("cpesp")
_SEQUENTIAL_SHARE = 0.08
_FLEET_SHARE = 0.15
_PASSES = 2
_SHORTEST_STAGE, _LARGEST_SHARE = 2.5, 0.65


def trade_off(
    instance: Instance, objective: str | None, regimes: Sequence[str], run: Run, tell: Callable[[str], None]
) -> Front | Result:
    """A result in place of a front says why there is no timetable."""
    objective = objective or passenger_objective(instance)
    if objective in ("feasible", "regularity") and not instance.demand:
        raise InputError(f"a trade-off needs passengers, but {NO_DEMAND}")
    instance = assuming(instance, weighted=True) if objective == "slack" else instance
    require_choice("objective of a trade-off", choose_objective(instance, objective), tuple(METRIC_OF))
    if isinstance(instance, Plan) and instance.present:
        instance = _as_far_as_drawn(instance)
    possible = _possible(instance, regimes, tell)
    with run.limited_to(_long_enough(_SEQUENTIAL_SHARE if run.seconds_left > 30 else 0.25, run), 60):
        first = solve_instance(instance, Goal(objective), run, None, Watch())
    if first.timetable is None:
        return first
    search = _Search(instance, objective, first, run)
    with suppress(OutOfTime):
        for at, regime in enumerate(possible):
            tell(f"{regime} circulations")
            with run.limited_to(1 / (len(possible) - at)):
                search.work(regime)
    return search.front(possible)


def _long_enough(share: float, run: Run) -> float:
    """A worker that is still loading its solver when a stage ends is lost, and the next one begins anew."""
    return share if run.repeatable else max(share, min(_SHORTEST_STAGE / max(run.left, 1), _LARGEST_SHARE))


def _as_far_as_drawn(plan: Plan) -> Plan:
    """Real drawings break their own rules, so often no timetable keeps them all."""
    if plan.has_tracks and judge_plan(plan, plan.present or {}).violations:
        log.warning(
            "the drawing breaks its own rules, so the trade-off ignores headways, platforms and locks"
        )
        return evolve(plan.without_tracks(), requirements=[r for r in plan.requirements if r.note != LOCKED])
    return plan


def _possible(instance: Instance, regimes: Sequence[str], tell: Callable[[str], None]) -> list[str]:
    possible = []
    for regime in regimes:
        try:
            require_circulations(network_of(assuming(instance, circulation=regime)))
            possible.append(regime)
        except InputError as error:
            if regime == regimes[-1] and not possible:
                raise
            tell(str(error))
    return possible


class _Search:
    """Every timetable found serves as a start for all later caps and regimes that it suits."""

    def __init__(self, instance: Instance, objective: str, first: Result, run: Run) -> None:
        self._instance, self._objective, self._run, self._bound = instance, objective, run, first.bound
        began = run.elapsed
        self._sequential = points_of(instance, first.timetable or {}, METRIC_OF[objective])
        self._judging_seconds = run.elapsed - began
        self._points = list(self._sequential)
        self._least: dict[str, int] = {}
        self._bounds: dict[tuple[str, int], int] = {}

    def work(self, regime: str) -> None:
        run, instance = self._run, assuming(self._instance, circulation=regime)
        if run.seconds_left < 3 * self._judging_seconds:
            return
        with run.limited_to(_long_enough(_FLEET_SHARE, run)):
            fleet = fewest_vehicles(instance, run, self._front(regime)[0].timetable, Watch())
        self._points += points_of(self._instance, fleet.timetable or {}, METRIC_OF[self._objective])
        self._least[regime] = int(fleet.bound or 0)
        kind = FleetFormulation if self._objective == "slack" else PassengerFormulation
        formulation = kind(assuming(instance, max_vehicles=self._front(regime)[-1].vehicles), self._objective)
        bound = (
            ceil((self._bound or 0) / formulation.contracted.unit) - formulation.contracted.least_slack_cost
        )
        for left in range(_PASSES, 0, -1):
            front, parts = self._front(regime), {}
            for cap in range(front[0].vehicles, front[-1].vehicles + 1) if not run.should_stop() else ():
                start = formulation.solution(
                    [point for point in front if point.vehicles <= cap][-1].timetable
                )
                parts[cap] = Part(
                    evolve(formulation.contracted, cap=cap), 1, start, partial(formulation.price, cap=cap)
                )
                parts[cap].absorb(Finding(bound=max(bound, self._bounds.get((regime, cap), 0))))
            run.reserve = 0.3 + 1.2 * len(parts) * self._judging_seconds
            with run.limited_to(1 / left):
                improve_parts(formulation, list(parts.values()), run)
            for cap, part in parts.items():
                self._bounds[regime, cap] = part.bound
                self._points += points_of(
                    self._instance, formulation.timetable(part.times or []), METRIC_OF[self._objective]
                )
        for point in list(self._points):
            limits = (b for (own, cap), b in self._bounds.items() if own == regime and cap >= point.vehicles)
            if point.regime == regime and point.value <= formulation.value(max(limits, default=bound)):
                self._points[self._points.index(point)] = point._replace(proved=True)

    def front(self, regimes: list[str]) -> Front:
        points = [point for regime in regimes for point in self._front(regime)]
        sequential = [point for point in self._sequential if point.regime in regimes]
        return Front(METRIC_OF[self._objective], points, sequential, self._least)

    def _front(self, regime: str) -> list[FrontPoint]:
        return undominated(point for point in self._points if point.regime == regime)
