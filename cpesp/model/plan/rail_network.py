"""The event network of a railway plan, at its highest frequencies and without the infrastructure."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from attrs import evolve

from cpesp.model.derived import derived
from cpesp.model.limits import require_size
from cpesp.model.network import Activity, Event, EventNetwork, EventTimes
from cpesp.model.plan.railway import RailPlan, RailTrip


class ActivityDraft(NamedTuple):
    """An activity that has no number yet."""

    kind: str
    tail: Event
    head: Event
    lower: int
    upper: int


@derived
def open_network(plan: RailPlan) -> EventNetwork:
    given = plan.assumptions
    turnarounds = {line.name: line.turnaround for line in plan.lines if line.turnaround is not None}
    types = {line.name: line.vehicle for line in plan.lines if line.vehicle}
    rules = [
        *(rule for trip in plan.trips for rule in runs_and_dwells(plan, trip)),
        *_even_spacing(plan),
        *_transfers(plan),
    ]
    return EventNetwork(
        [event for trip in plan.trips for event in trip.events],
        numbered(rules, 1),
        name=plan.name,
        demand=plan.demand,
        change_penalty=plan.change_penalty,
        units_per_minute=plan.units_per_minute,
        assumptions=evolve(
            given,
            turnarounds={**turnarounds, **given.turnarounds},
            vehicle_types={**types, **given.vehicle_types},
        ),
    )


def network_of_running_trains(plan: RailPlan, times: EventTimes) -> EventNetwork:
    return restricted(open_network(plan), times)


def numbered(rules: Iterable[ActivityDraft], first: int) -> list[Activity]:
    return [
        Activity(number, tail.id, head.id, lower, upper, kind=kind)
        for number, (kind, tail, head, lower, upper) in enumerate(rules, first)
    ]


def restricted(network: EventNetwork, events: Collection[int]) -> EventNetwork:
    """These events, and the activities among them."""
    if all(event.id in events for event in network.events):
        return network
    return evolve(
        network,
        events=[event for event in network.events if event.id in events],
        activities=[a for a in network.activities if a.tail in events and a.head in events],
    )


def runs_and_dwells(plan: RailPlan, trip: RailTrip) -> Iterator[ActivityDraft]:
    for at, leg in enumerate(trip.legs):
        if at and leg.leaves.kind == "departure":
            dwell = plan.dwell_of(trip.line, leg.leaves.stop)
            yield ActivityDraft("wait", trip.legs[at - 1].arrives, leg.leaves, *dwell)
        yield ActivityDraft("drive", leg.leaves, leg.arrives, *leg.run)


def _even_spacing(plan: RailPlan) -> Iterator[ActivityDraft]:
    """Where the frequency doesn't divide the period, gaps are rounded either way."""
    for _, group in groupby(plan.trips, lambda trip: (trip.line.name, trip.direction)):
        trips: list[RailTrip] = list(group)
        gap, rest = divmod(plan.period, len(trips))
        for early, late in pairwise(trips + trips[: bool(rest)]) if trips[0].line.even else ():
            for one, two in zip(early.events, late.events):
                yield ActivityDraft("sync", one, two, gap, gap + bool(rest))


def _transfers(plan: RailPlan) -> Iterator[ActivityDraft]:
    """Between different lines. They restrict nothing."""
    calls: dict[str, dict[str, list[Event]]] = defaultdict(lambda: defaultdict(list))
    for event in (event for trip in plan.trips for event in trip.events):
        calls[event.stop][event.kind].append(event)
    require_size(0, sum(len(here["arrival"]) * len(here["departure"]) for here in calls.values()))
    own = {station.name: station.transfer for station in plan.stations if station.transfer is not None}
    for stop, here in calls.items():
        least = own.get(stop, plan.transfer)
        for arrival in here["arrival"]:
            for departure in here["departure"]:
                if departure.line != arrival.line:
                    yield ActivityDraft("change", arrival, departure, least, least + plan.period - 1)
