"""The hard constraints of a plan as an event network."""

from math import lcm

from attrs import evolve

from cpesp.graph.offsets import OffsetModel
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.network import Activity, Event, EventNetwork
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.rail_network import restricted
from cpesp.model.plan.rail_safety import SafeNetwork
from cpesp.model.plan.railway import RailPlan
from cpesp.model.plan.trips import plan_cycle, require_short_cycle, trip_network, trip_starts


def plan_as_network(plan: LinePlan) -> EventNetwork:
    """One event for each line. A last one, of the kind `clock`, is minute 0 where a requirement needs it."""
    offsets = OffsetModel(plan)
    edges = offsets.hard_graph(0 if plan.allow_simultaneous else 1).edges
    events = [
        Event(number, line.interval, kind="departure", stop=line.stops[0], line=line.name)
        for number, line in enumerate(plan.lines, 1)
    ]
    if clocked := [costs.modulus for tail, _, costs in edges if tail == offsets.clock]:
        events.append(Event(offsets.size, lcm(*clocked), kind="clock"))
    bounds = []
    for tail, head, costs in edges:
        if not costs.pieces:
            lines = " and ".join(events[node].line or "the clock" for node in (tail, head))
            raise InputError(f"no timing of {lines} is allowed, which no activity can say; see cpesp explain")
        for low, high in costs.forbidden():
            bounds.append((tail + 1, head + 1, high + 1, low - 1 + costs.modulus))
    activities = [Activity(number, *row) for number, row in enumerate(bounds, 1)]
    return EventNetwork(events, activities, name=plan.name)


def plan_as_trips(plan: LinePlan) -> EventNetwork:
    """The same constraints among the first trips of the lines, in their common period."""
    require_short_cycle(plan)
    period = plan_cycle(plan)
    trips, lines = trip_network(plan), plan_as_network(plan)
    clock = Event(len(trips.events) + 1, period, kind="clock")
    event_of = [0, *(start for _, repetition, start in trip_starts(plan) if not repetition), clock.id]
    bounds = [
        (event_of[a.tail], event_of[a.head], a.lower + turn, a.upper + turn + period - lines.modulus(a))
        for a in lines.activities
        for turn in range(0, period, lines.modulus(a))
    ]
    activities = [Activity(number, *row) for number, row in enumerate(bounds, clock.id)]
    return evolve(trips, events=[*trips.events, clock], activities=[*trips.activities, *activities])


def network_of(instance: Instance) -> EventNetwork:
    if isinstance(instance, LinePlan):
        return plan_as_trips(instance)
    return SafeNetwork(instance).network if isinstance(instance, RailPlan) else instance


def required_network(plan: RailPlan, whole: EventNetwork | None = None) -> EventNetwork:
    """Without the optional trains. The plan has a timetable exactly if this has one."""
    network, optional = whole or network_of(plan), set(plan.optional_trains)
    return restricted(network, {e.id for e in network.events if (e.line, e.repetition) not in optional})
