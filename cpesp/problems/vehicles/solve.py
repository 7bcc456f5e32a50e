"""The fewest vehicles, and any timetable or the least slack under a cap on them."""

from collections.abc import Sequence
from functools import cached_property

from cpesp.evaluate.fleet import Fleet, fleet_size
from cpesp.model.circulations import connected_trips, require_circulations
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance, assuming
from cpesp.model.network import restricted
from cpesp.model.numbers import Number
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.integrated.contracted import ALWAYS
from cpesp.problems.integrated.formulation import Formulation
from cpesp.problems.integrated.improve import first_incumbent, improve
from cpesp.problems.vehicles import jobs
from cpesp.problems.vehicles.free_runs import without_free_runs
from cpesp.runtime.run import Run


class FleetFormulation(Formulation):
    def __init__(self, instance: Instance, objective: str) -> None:
        super().__init__(instance, objective)
        self.search_job, self.exact_job = jobs.search, jobs.cpsat
        if self.contracted.fewest:
            self.contracted = without_free_runs(self.contracted)

    def find_first(self, run: Run, incumbent: Incumbent) -> str | None:
        if self.contracted.cap is None:
            return super().find_first(run, incumbent)
        found = within_cap(self.instance, run, None)
        incumbent.start_from(found.timetable)
        return found.reason if found.status == "infeasible" else None

    @cached_property
    def plain_bound(self) -> int:
        contracted = self.contracted
        if not contracted.fewest:
            return 0
        least = (
            sum(t.least_time for t in trips if contracted.train_of[contracted.place(t.start)[0]] == ALWAYS)
            for trips in connected_trips(contracted.trips, {} if contracted.regime == "fixed" else None)
        )
        return sum(-(-time // contracted.period) for time in least)

    @cached_property
    def model_size(self) -> int:
        contracted = self.contracted
        return 0 if contracted.fewest else len(contracted.weights) + len(contracted.restrictions)

    def _require_data(self) -> None:
        given = self.network.assumptions
        if self.objective == "vehicles" or given.max_vehicles is not None:
            require_circulations(self.network)
            lines = self._plan.services.values() if self._plan else ()
            if any(
                (given.deadhead or not back) and out.frequency[0] < out.frequency[1] for out, *back in lines
            ):
                raise InputError("with empty runs or one-way lines, vehicles need fixed frequencies")

    def _cost(self, solution: Sequence[int], cap: int | None) -> int | None:
        contracted = self.contracted
        if contracted.trips:
            times = contracted.event_times(solution)
            vehicles = Fleet(restricted(self.network, times), times, contracted.regime).size
            if vehicles is None or any(
                most is not None and vehicles > most for most in (cap, contracted.cap)
            ):
                return None
            if contracted.fewest:
                return vehicles
        return self._capped_cost(solution)

    def _capped_cost(self, solution: Sequence[int]) -> int | None:
        """What is minimised while the vehicles are only a cap."""
        return super()._cost(solution, None)


def fewest_vehicles(
    instance: Instance, run: Run, start: Timetable | None, watch: Watch, enough: int | None = None
) -> Result:
    """The instance's own cap is ignored. The result has the vehicles as its objective."""
    formulation = FleetFormulation(assuming(instance, max_vehicles=None), "vehicles")

    def size(verdict: Verdict) -> Number:
        return fleet_size(verdict.metrics, instance.assumptions.circulation) or 0

    incumbent, refusal = first_incumbent(formulation, size, run, start, watch)
    if incumbent.timetable is not None:
        improve(formulation, run, incumbent, enough=enough)
    return incumbent.refuted(refusal) if refusal else incumbent.result()


def solve_under_cap(
    instance: Instance, objective: str, run: Run, start: Timetable | None, watch: Watch
) -> Result:
    """For the objectives feasible and slack. There need be no cap."""
    formulation = FleetFormulation(instance, objective)
    slack = (lambda verdict: verdict.metrics["slack"]) if objective == "slack" else None
    incumbent, refusal = first_incumbent(formulation, slack, run, start, watch)
    if incumbent.timetable is not None and slack and not run.should_stop():
        improve(formulation, run, incumbent)
    return incumbent.refuted(refusal) if refusal else incumbent.result()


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
