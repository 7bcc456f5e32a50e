"""Any instance as an event network in one period, with the evaluator's price for each solution."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import groupby
from math import ceil
from typing import TYPE_CHECKING

from cpesp.evaluate.fleet import Fleet
from cpesp.graph.plan_network import plan_as_trips
from cpesp.model.circulations import (
    connected_trips,
    require_circulations,
)
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork
from cpesp.model.numbers import Number, exact
from cpesp.model.passengers import PASSENGER_METRICS, pricing_of, require_passengers
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.rail_network import restricted
from cpesp.model.plan.rail_safety import SafeNetwork
from cpesp.model.plan.railway import RailPlan, RailTrip
from cpesp.model.plan.trips import trip_starts, trip_times
from cpesp.model.result import Timetable
from cpesp.problems.integrated.contracted import ALWAYS, operation_of

if TYPE_CHECKING:
    from cpesp.evaluate.passengers import Router


def network_of(instance: Instance) -> EventNetwork:
    if isinstance(instance, LinePlan):
        return plan_as_trips(instance)
    return SafeNetwork(instance).network if isinstance(instance, RailPlan) else instance


def required_network(plan: RailPlan, whole: EventNetwork | None = None) -> EventNetwork:
    """Without the optional trains. The plan has a timetable exactly if this has one."""
    network, optional = whole or network_of(plan), set(plan.optional_trains)
    return restricted(network, {e.id for e in network.events if (e.line, e.repetition) not in optional})


class Staging:
    def __init__(self, instance: Instance, objective: str) -> None:
        self.instance, self.objective = instance, objective
        rail = instance if isinstance(instance, RailPlan) else None
        self._safe = rail and SafeNetwork(rail)
        self.network = network = self._safe.network if self._safe else network_of(instance)
        if objective in PASSENGER_METRICS:
            require_passengers(network)
        if objective == "vehicles" or network.assumptions.max_vehicles is not None:
            require_circulations(network)
            ranges = [line for line in (rail.lines if rail else ()) if line.frequency[0] < line.frequency[1]]
            if ranges and (network.assumptions.deadhead or any(line.one_way for line in ranges)):
                raise InputError("with empty runs or one-way lines, vehicles need fixed frequencies")
        loose = [trips for trips in self._directions() if not trips[0].line.even]
        copies = [[trip.legs[0].leaves.id for trip in trips] for trips in loose if len(trips) > 1]
        self.operation = operation_of(network, objective, rail.optional_trains if rail else (), copies)
        self._router = lru_cache(maxsize=4)(self._router_for)

    def timetable(self, solution: Sequence[int]) -> Timetable:
        times, instance = self.operation.event_times(solution), self.instance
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
            return self.operation.solution(trip_times(self.instance, timetable))
        if not self._safe:
            return self.operation.solution(timetable)
        times: dict[int, int] = {}  # whichever trips of a line run become its first ones
        for trips in self._directions():
            for slot, trip in zip(trips, (trip for trip in trips if trip.legs[0].leaves.id in timetable)):
                times |= {new.id: timetable[old.id] for new, old in zip(slot.events, trip.events)}
        return self.operation.solution(self._safe.with_signals(times))

    def price(self, solution: Sequence[int], cap: int | None = None) -> int | None:
        """The operation's cost, or None if the solution breaks a rule or the cap, given or its own."""
        operation, flags = self.operation, tuple(solution[self.operation.size :])
        binding = (rule for rule in operation.rules if all(flags[train] for train in rule.trains))
        if any(operation.slack(rule.link, solution) > rule.width for rule in binding):
            return None
        times = operation.event_times(solution)
        if operation.trips:
            vehicles = Fleet(restricted(self.network, times), times, operation.regime).size
            if vehicles is None or any(most is not None and vehicles > most for most in (cap, operation.cap)):
                return None
            if operation.fewest:
                return vehicles
        if operation.riders:
            router = self._router(flags)
            return int(router.total(router.costs(times)) / operation.unit)
        slack = sum(weight * operation.slack(link, solution) for link, weight in operation.weights.items())
        return slack - operation.least_slack_cost

    def value(self, cost: int) -> Number:
        return exact((cost + self.operation.least_slack_cost) * self.operation.unit)

    @cached_property
    def plain_bound(self) -> int:
        """With every activity at its shortest."""
        operation = self.operation
        if operation.riders:
            router = self._router((1,) * operation.trains)
            return ceil(router.total(router.bounds(optional=bool(operation.trains))) / operation.unit)
        if not operation.fewest:
            return 0
        least = (
            sum(t.least_time for t in trips if operation.train_of[operation.place(t.start)[0]] == ALWAYS)
            for trips in connected_trips(operation.trips, {} if operation.regime == "fixed" else None)
        )
        return sum(-(-time // operation.period) for time in least)

    def _router_for(self, flags: tuple[int, ...]) -> "Router":
        from cpesp.evaluate.passengers import Router

        running = self.operation.event_times([0] * self.operation.size + list(flags))
        return Router(restricted(self.network, running), pricing_of(self.network, self.objective))

    def _directions(self) -> list[list[RailTrip]]:
        trips = self.instance.trips if isinstance(self.instance, RailPlan) else []
        return [list(group) for _, group in groupby(trips, lambda trip: (trip.line.name, trip.direction))]
