"""The event network of a plan over one cycle, at its highest frequencies and without the infrastructure."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from attrs import evolve

from cpesp.model.assumptions import Assumptions
from cpesp.model.derived import derived
from cpesp.model.limits import require_size
from cpesp.model.network import Activity, Event, EventNetwork, Naming, restricted
from cpesp.model.plan.places import terminal_names
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.trips import PASS, PlanTrip


class ActivityDraft(NamedTuple):
    """An activity that has no number yet."""

    kind: str
    tail: Event
    head: Event
    lower: int
    upper: int


@derived
def open_network(plan: Plan) -> EventNetwork:
    """Stored conflicts and repairs rely on the order of its activities."""
    services = plan.trips_by_service.values()
    rules = [
        *(rule for trip in plan.trips for rule in runs_and_dwells(trip)),
        *(rule for trips in services for rule in _spacing(trips)),
        *(_transfers(plan) if plan.demand or not plan.fixed else ()),
        *(rule for trips in services for rule in _round_the_ring(trips)),
    ]
    naming = Naming(
        scale=plan.scale,
        stations={stop: rule.station for stop, rule in plan.rules.items() if rule.station},
        terminals=terminal_names(plan),
        routes={line.name: line.route for line in plan.lines if line.route},
    )
    return EventNetwork(
        [event for trip in plan.trips for event in trip.events],
        numbered(rules, 1),
        name=plan.name,
        demand=plan.demand,
        change_penalty=plan.change_penalty * plan.scale,
        units_per_minute=plan.units_per_minute * plan.scale,
        assumptions=fleet_assumptions(plan),
        naming=naming,
    )


def fleet_assumptions(plan: Plan) -> Assumptions:
    """With what the lines say of their vehicles. A mode is a vehicle type."""
    given, lines = plan.assumptions, [(line.route or line.name, line) for line in plan.lines]
    turnarounds = {name: line.turnaround for name, line in lines if line.turnaround is not None}
    types = {name: str(line.route_type) for name, line in lines if line.route_type is not None}
    types |= {name: line.vehicle for name, line in lines if line.vehicle}
    return evolve(
        given,
        turnarounds={**turnarounds, **given.turnarounds},
        vehicle_types={**types, **given.vehicle_types},
    )


def numbered(rules: Iterable[ActivityDraft], first: int) -> list[Activity]:
    return [
        Activity(number, tail.id, head.id, lower, upper, kind=kind)
        for number, (kind, tail, head, lower, upper) in enumerate(rules, first)
    ]


def runs_and_dwells(trip: PlanTrip) -> Iterator[ActivityDraft]:
    for at, leg in enumerate(trip.legs):
        if at and leg.leaves.kind != PASS:
            yield ActivityDraft("wait", trip.legs[at - 1].arrives, leg.leaves, *trip.service.dwell[at])
        yield ActivityDraft("drive", leg.leaves, leg.arrives, *leg.run)


def _spacing(trips: list[PlanTrip]) -> Iterator[ActivityDraft]:
    """Each interval is like the one before. Within one, even gaps are rounded either way."""
    service = trips[0].service
    trains = service.frequency[1]
    gap, rest = divmod(service.interval, trains)
    spaced = [(pair, gap, gap + 1) for pair in pairwise(trips + trips[:1])] if service.even and rest else []
    spaced += [(pair, service.interval, service.interval) for pair in zip(trips, trips[trains:])]
    for (early, late), least, most in spaced:
        for one, two in zip(early.events, late.events):
            yield ActivityDraft("sync", one, two, least, most)


def _round_the_ring(trips: list[PlanTrip]) -> Iterator[ActivityDraft]:
    service = trips[0].service
    for trip in trips if service.ring_dwell else ():
        onward = trips[service.next_on_ring(trip.repetition, len(trips)) - 1]
        yield ActivityDraft(
            "wait", trip.legs[-1].arrives, onward.legs[0].leaves, *service.ring_dwell or (0, 0)
        )


def _transfers(plan: Plan) -> Iterator[ActivityDraft]:
    """Between different lines at one station. They restrict nothing."""
    calls: dict[str, dict[str, list[Event]]] = defaultdict(lambda: defaultdict(list))
    for event in (event for trip in plan.trips for event in trip.events):
        calls[plan.station_of(event.stop)][event.kind].append(event)
    require_size(0, sum(len(here["arrival"]) * len(here["departure"]) for here in calls.values()))
    own = {station.name: station.transfer for station in plan.stations if station.transfer is not None}
    for station, here in calls.items():
        for arrival in here["arrival"]:
            least = own.get(arrival.stop, own.get(station, plan.transfer))
            for departure in here["departure"]:
                if departure.line != arrival.line:
                    yield ActivityDraft("change", arrival, departure, least, least + plan.cycle - 1)


def required_network(plan: Plan, whole: EventNetwork) -> EventNetwork:
    """Without the optional trains. If this has no timetable, neither has the plan."""
    optional = set(plan.optional_trains)
    return restricted(whole, {e.id for e in whole.events if (e.line, e.repetition) not in optional})
