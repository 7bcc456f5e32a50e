"""The hard constraints of a line plan as an event network, with one event for each line."""

from math import lcm

from attrs import evolve

from cpesp.graph.offsets import Spacing
from cpesp.model.errors import InputError
from cpesp.model.network import Activity, Event, EventNetwork
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.trips import plan_cycle, require_short_cycle, trip_network, trip_starts


def plan_as_network(plan: LinePlan) -> EventNetwork:
    """A last event, of the kind `clock`, stands for minute 0 where a requirement names the clock."""
    spacing = Spacing(plan)
    edges = spacing.hard_graph(0 if plan.allow_simultaneous else 1).edges
    events = [
        Event(number, line.interval, kind="departure", stop=line.stops[0], line=line.name)
        for number, line in enumerate(plan.lines, 1)
    ]
    if clocked := [costs.modulus for tail, _, costs in edges if tail == spacing.clock]:
        events.append(Event(spacing.size, lcm(*clocked), kind="clock"))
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
