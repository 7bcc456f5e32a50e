"""The constraints of an event network, and conflicts among them in the user's terms."""

from attrs import evolve

from cpesp.graph.joint import JointRule
from cpesp.graph.translate import translate
from cpesp.model.explanation import Conflict
from cpesp.model.network import Activity, Event, EventNetwork
from cpesp.model.words import counted, span
from cpesp.problems.conflicts.words import capacity_count, cycle_order, cycle_total

_LONGEST_PERIOD_IN_MINUTES = 240


class NetworkConstraints:
    def __init__(self, network: EventNetwork, coarsen: bool = True) -> None:
        self._network, self._scale = network, network.naming.scale
        self._translation = translate(network, weighted=False, coarsen=coarsen)
        self.rules: list[JointRule] = []
        self.graph, self.activities = self._translation.graph, self._translation.activities

    def known_infeasible(self, remaining: list[int]) -> list[int] | None:
        return None

    def conflict(self, edges: list[int], minimal: bool) -> Conflict:
        network = self._network
        graph, nodes = self.graph.subgraph(edges)
        activities = [self.activities[number] for number in edges]
        events = {network.events[node].id: network.events[node] for node in nodes}
        in_minutes = network.units_per_minute == self._scale and all(
            e.period <= _LONGEST_PERIOD_IN_MINUTES * self._scale for e in events.values()
        )
        unit = "minutes" if in_minutes else "time units"
        walk = cycle_order(graph)
        if walk:
            total = cycle_total(
                walk, [(a.lower, a.upper, network.modulus(a)) for a in activities], unit, self._scale
            )
            reason: str | None = f"round their cycle, these {total}"
            signed = [(activities[number], "+ " if sign > 0 else "- ") for number, sign in walk]
        else:
            reason = capacity_count(
                graph,
                self._translation.grid,
                lambda n: self.event_words(network.events[nodes[n]]),
                unit,
                self._scale,
            )
            signed = [(activity, "") for activity in activities]
        return Conflict(
            members=tuple(activity.id for activity, _ in signed),
            minimal=minimal,
            reason=reason
            or f"no times of these {counted(len(events), 'event')} satisfy all of these activities",
            constraints=tuple(sign + self.activity_words(activity, events) for activity, sign in signed),
            instance=evolve(network, events=events.values(), activities=activities, demand=()),
        )

    def activity_words(self, activity: Activity, events: dict[int, Event]) -> str:
        kind = f" ({activity.kind})" if activity.kind else ""
        ends = f"from {self.event_words(events[activity.tail])} to {self.event_words(events[activity.head])}"
        return (
            f"activity {activity.id}{kind} lasts {span(activity.lower, activity.upper, self._scale)}, {ends}"
        )

    def event_words(self, event: Event) -> str:
        labels = (
            event.kind,
            event.line and f"line {event.line}{event.direction}",
            event.stop and f"stop {event.stop}",
        )
        return f"event {event.id} [{', '.join(filter(None, labels))}]" if any(labels) else f"event {event.id}"
