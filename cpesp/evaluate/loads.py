"""The weights of a plan's slack: its passengers, on the routes that they take if nothing has any slack."""

from collections import defaultdict
from fractions import Fraction

from attrs import evolve

from cpesp.evaluate.journeys import passenger_loads
from cpesp.evaluate.passengers import router_of
from cpesp.model.derived import derived
from cpesp.model.network import Activity, EventNetwork, restricted
from cpesp.model.passengers import pricing_of, require_passengers
from cpesp.model.plan.network import open_network
from cpesp.model.plan.plan import Plan

_PARTS = 1000  # of a passenger, to which weights are rounded


@derived
def loaded_network(plan: Plan) -> EventNetwork:
    """Only trains that must run carry anyone. Those that repeat each other share their passengers."""
    whole, optional = open_network(plan), set(plan.optional_trains)
    require_passengers(whole)
    like = {
        event.id: (trip.service.name, at, (trip.repetition - 1) % trip.service.frequency[1])
        for trip in plan.trips
        if trip.train not in optional
        for at, event in enumerate(trip.events)
    }
    router = router_of(restricted(whole, like), pricing_of(whole, "travel-time"))
    loads = passenger_loads(router, router.lowers, router.clock(dict.fromkeys(like, 0)))[0] if like else ()
    alike: dict[object, list[tuple[Activity, float]]] = defaultdict(list)
    for activity, load in zip(router.activities, loads):
        alike[like[activity.tail], like[activity.head]].append((activity, load))
    weights = {
        activity.id: Fraction(round(_PARTS * total / len(members)), _PARTS * plan.scale)
        for members in alike.values()
        if (total := sum(load for _, load in members))
        for activity, _ in members
    }
    activities = [evolve(a, weight=weights[a.id]) if a.id in weights else a for a in whole.activities]
    return evolve(whole, activities=activities)
