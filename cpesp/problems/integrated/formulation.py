"""Any instance as an event network in one period, with the evaluator's price for each solution."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import groupby

from cpesp.graph.plan_network import network_of
from cpesp.model.instance import Instance
from cpesp.model.numbers import Number, exact
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.rail_safety import SafeNetwork
from cpesp.model.plan.railway import RailPlan, RailTrip
from cpesp.model.plan.trips import trip_starts, trip_times
from cpesp.model.result import Timetable
from cpesp.problems.feasibility.decide import NO_TIMETABLE, decide
from cpesp.problems.incumbent import Incumbent
from cpesp.problems.integrated.contracted import contract
from cpesp.runtime.finding import Finding
from cpesp.runtime.run import Run


class Formulation(ABC):
    """A subclass says what its question costs, and which jobs lower that cost."""

    search_job: Callable[..., Finding]
    exact_job: Callable[..., Finding]

    def __init__(self, instance: Instance, objective: str) -> None:
        self.instance, self.objective = instance, objective
        rail = instance if isinstance(instance, RailPlan) else None
        self._safe = rail and SafeNetwork(rail)
        self.network = network = self._safe.network if self._safe else network_of(instance)
        self._require_data()
        loose = [trips for trips in self._directions() if not trips[0].line.even]
        copies = [[trip.legs[0].leaves.id for trip in trips] for trips in loose if len(trips) > 1]
        self.contracted = contract(network, objective, rail.optional_trains if rail else (), copies)

    def timetable(self, solution: Sequence[int]) -> Timetable:
        times, instance = self.contracted.event_times(solution), self.instance
        if isinstance(instance, LinePlan):
            zero = next((times[event.id] for event in self.network.events if event.kind == "clock"), 0)
            return {
                line.name: (times[at] - zero) % line.interval
                for line, k, at in trip_starts(instance)
                if not k
            }
        hidden = {event.id for event in self.network.events if event.kind == "signal"} if self._safe else ()
        return {id: time for id, time in times.items() if id not in hidden}

    def solution(self, timetable: Timetable) -> list[int]:
        if isinstance(self.instance, LinePlan):
            return self.contracted.solution(trip_times(self.instance, timetable))
        if not self._safe:
            return self.contracted.solution(timetable)
        times: dict[int, int] = {}  # whichever trips of a line run become its first ones
        for trips in self._directions():
            for slot, trip in zip(trips, (trip for trip in trips if trip.legs[0].leaves.id in timetable)):
                times |= {new.id: timetable[old.id] for new, old in zip(slot.events, trip.events)}
        return self.contracted.solution(self._safe.with_signals(times))

    def price(self, solution: Sequence[int], cap: int | None = None) -> int | None:
        """None if the solution breaks a restriction, or a cap on vehicles: the one given, or its own."""
        contracted, flags = self.contracted, solution[self.contracted.size :]
        binding = (each for each in contracted.restrictions if all(flags[train] for train in each.trains))
        if any(contracted.slack(each.link, solution) > each.width for each in binding):
            return None
        return self._cost(solution, cap)

    def value(self, cost: int) -> Number:
        return exact((cost + self.contracted.least_slack_cost) * self.contracted.unit)

    def find_first(self, run: Run, incumbent: Incumbent) -> str | None:
        """Gives the incumbent a timetable, if time allows. Returns why there is none, if that is proved."""
        idle = [0] * self.contracted.trains
        times, infeasible = decide(self.contracted.hard_graph(idle), run)
        if times is not None:
            incumbent.offer(lambda: self.timetable([*times, *idle]))
        return NO_TIMETABLE if infeasible else None

    @property
    @abstractmethod
    def plain_bound(self) -> int:
        """With every activity at its shortest."""

    @property
    @abstractmethod
    def model_size(self) -> int:
        """How hard the exact job is."""

    @abstractmethod
    def _require_data(self) -> None:
        """Refuses an instance that lacks what the question needs."""

    def _cost(self, solution: Sequence[int], cap: int | None) -> int | None:
        contracted = self.contracted
        slack = sum(weight * contracted.slack(link, solution) for link, weight in contracted.weights.items())
        return slack - contracted.least_slack_cost

    def _directions(self) -> list[list[RailTrip]]:
        trips = self.instance.trips if isinstance(self.instance, RailPlan) else []
        return [list(group) for _, group in groupby(trips, lambda trip: (trip.line.name, trip.direction))]
