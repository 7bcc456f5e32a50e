"""Any instance as an event network in one period, with the evaluator's price for each solution."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial

from attrs import evolve

from cpesp.graph.contraction import Place
from cpesp.graph.offsets import joint_rules
from cpesp.graph.plan_network import CLOCK, network_of
from cpesp.model.instance import Instance
from cpesp.model.numbers import Number, exact
from cpesp.model.one_period import in_one_period
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.safety import safe_network
from cpesp.model.plan.stops import Call
from cpesp.model.plan.trips import PlanTrip
from cpesp.model.result import Timetable
from cpesp.problems.feasibility.decide import NO_TIMETABLE
from cpesp.problems.feasibility.joint import decide_jointly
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
        self._plan = plan = instance if isinstance(instance, Plan) else None
        self.network = network = network_of(instance)
        if plan and objective == "slack":
            from cpesp.evaluate.loads import loaded_network

            loaded = loaded_network(plan).activities
            self.network = network = evolve(network, activities=[*loaded, *network.activities[len(loaded) :]])
        self._require_data()
        self._clock = network.events[-1].id if network.events[-1].kind == CLOCK else None
        copies = [[trip.start for trip in trips] for trips in self._interchangeable()]
        self.contracted = contract(network, objective, plan.optional_trains if plan else (), copies)
        if plan:
            clock = self.contracted.place(self._clock)[0] if self._clock else 0
            self.contracted = evolve(self.contracted, rules=joint_rules(plan, self._place, clock))

    def _place(self, call: Call) -> Place:
        assert self._plan
        node, offset = self.contracted.place(call.event or self._plan.trips_by_service[call.line][0].start)
        return node, offset + call.offset

    def timetable(self, solution: Sequence[int]) -> Timetable:
        times = self.contracted.event_times(solution)
        zero = times[self._clock] if self._clock else 0
        return in_one_period(self.instance).timetable({event: time - zero for event, time in times.items()})

    def solution(self, timetable: Timetable) -> list[int]:
        times = dict(in_one_period(self.instance).event_times(timetable))
        for trips in self._interchangeable():  # whichever of them run become the first ones
            running = [
                [times.pop(event.id) for event in trip.events] for trip in trips if trip.start in times
            ]
            times |= {e.id: time for trip, own in zip(trips, running) for e, time in zip(trip.events, own)}
        if self._plan and self._plan.has_tracks:
            times = safe_network(self._plan).with_signals(times)
        return self.contracted.solution(times | ({self._clock: 0} if self._clock else {}))

    def price(self, solution: Sequence[int], cap: int | None = None) -> int | None:
        """None if the solution breaks a restriction, or a cap on vehicles: the one given, or its own."""
        contracted, flags = self.contracted, solution[self.contracted.size :]
        binding = (each for each in contracted.restrictions if all(flags[train] for train in each.trains))
        if any(contracted.slack(each.link, solution) > each.width for each in binding):
            return None
        return self._cost(solution, cap) if contracted.keeps_rules(solution) else None

    def value(self, cost: int) -> Number:
        return exact((cost + self.contracted.least_slack_cost) * self.contracted.unit)

    def find_first(self, run: Run, incumbent: Incumbent) -> str | None:
        """Gives the incumbent a timetable, if time allows. Returns why there is none, if that is proved."""
        idle = [0] * self.contracted.trains
        runs = partial(self.contracted.runs, solution=[0] * self.contracted.size + idle)
        rules = [rule for each in self.contracted.rules if (rule := each.among(runs)).moduli]
        times, infeasible = decide_jointly(self.contracted.hard_graph(idle), rules, run)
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

    def _interchangeable(self) -> list[list[PlanTrip]]:
        """The trains of one direction, where no rule tells them apart."""
        plan = self._plan
        if plan is None or self._clock:
            return []
        loose = (
            trips
            for trips in plan.trips_by_service.values()
            if len(trips) == trips[0].service.frequency[1] > 1
        )
        return [trips for trips in loose if not (trips[0].service.even or trips[0].service.ring_dwell)]
