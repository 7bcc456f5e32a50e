"""The hard constraints of a plan as an event network, as far as activities can say them."""

from collections.abc import Iterator
from math import lcm
from typing import NamedTuple

from attrs import evolve

from cpesp.graph.graph import Edge
from cpesp.graph.offsets import Meeting, OffsetModel
from cpesp.model.derived import derived
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.network import Activity, Demand, Event, EventNetwork
from cpesp.model.one_period import in_one_period
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import Subject
from cpesp.model.plan.safety import safe_network
from cpesp.model.plan.symmetry import symmetries

CLOCK = "clock"


class RuledNetwork(NamedTuple):
    """Where a rule needs minute 0, that is the last event, of the kind `clock`."""

    network: EventNetwork
    rule_of: dict[int, Meeting | Subject]  # by activity


def first_departure_network(plan: Plan) -> EventNetwork:
    """Of a rigid plan: one event for each line, and the clock."""
    offsets = OffsetModel(plan)
    edges = offsets.hard_graph().edges
    events = [
        Event(number, each.interval, kind="departure", stop=each.stops[0], line=each.name)
        for number, each in enumerate(plan.all_services, 1)
    ]
    if clocked := [costs.modulus for tail, _, costs in edges if tail == offsets.clock]:
        events.append(Event(offsets.size, lcm(*clocked), kind=CLOCK))
    bounds = []
    for tail, head, costs in edges:
        if not costs.pieces:
            lines = " and ".join(events[node].line or "the clock" for node in (tail, head))
            raise InputError(f"no timing of {lines} is allowed, which no activity can say; see cpesp explain")
        for low, high in costs.forbidden():
            bounds.append((tail + 1, head + 1, high + 1, low - 1 + costs.modulus))
    activities = [Activity(number, *row) for number, row in enumerate(bounds, 1)]
    return EventNetwork(
        events, activities, name=plan.name, units_per_minute=plan.units_per_minute * plan.scale
    )


@derived
def ruled_network(plan: Plan) -> RuledNetwork:
    """The trips of one cycle on their tracks, with the requirements and the departures that must differ."""
    base = in_one_period(plan).network if plan.rigid else safe_network(plan).network
    if plan.allow_simultaneous and not (plan.requirements or symmetries(plan)):
        return RuledNetwork(base, {})
    offsets, clock = OffsetModel(plan, contracting=False), Event(len(base.events) + 1, plan.cycle, kind=CLOCK)
    rules: list[tuple[Meeting | Subject, Edge]] = list(offsets.binding_groups())
    rules += [] if plan.allow_simultaneous else [(meeting, meeting.apart(1)) for meeting in offsets.meetings]
    activities, rule_of, event_of = list(base.activities), {}, [*offsets.roots, clock.id]
    for rule, edge in rules:
        for bounds in windows_in(plan.cycle, edge):
            kind = "requirement" if isinstance(rule, Subject) else "headway"
            activities.append(
                Activity(len(activities) + 1, event_of[edge.tail], event_of[edge.head], *bounds, kind=kind)
            )
            rule_of[len(activities)] = rule
    return RuledNetwork(evolve(base, events=[*base.events, clock], activities=activities), rule_of)


def windows_in(period: int, edge: Edge) -> Iterator[tuple[int, int]]:
    """Bounds that together allow what the edge allows, in a multiple of its modulus."""
    for low, high in edge.costs.forbidden():
        for turn in range(0, period, edge.costs.modulus):
            if high - low + 1 < period:
                yield high + 1 + turn, low - 1 + turn + period
            elif period > 1:  # no window is empty, but two can contradict each other
                yield from ((0, 0), (1, 1))
            else:
                raise InputError("in a period of 1, the lines can't keep apart or meet their requirements")


def network_of(instance: Instance) -> EventNetwork:
    """In one period."""
    return ruled_network(instance).network if isinstance(instance, Plan) else in_one_period(instance).network


def network_by_stations(plan: Plan) -> EventNetwork:
    """For other programs, which know one name for each stop."""
    network = network_of(plan)
    if not (stations := network.naming.stations):
        return network
    events = [evolve(event, stop=stations.get(event.stop, event.stop)) for event in network.events]
    demand = (
        Demand(plan.station_of(d.origin), plan.station_of(d.destination), d.customers) for d in plan.demand
    )
    return evolve(network, events=events, demand=tuple(demand))
