"""The constraints on the trips of a plan, and conflicts among them in the planner's terms."""

from attrs import evolve

from cpesp.graph.contraction import Place
from cpesp.graph.offsets import Meeting, joint_rules
from cpesp.graph.plan_network import CLOCK, ruled_network
from cpesp.model.explanation import Conflict
from cpesp.model.network import Activity, Event
from cpesp.model.plan.capacities import stop_capacities
from cpesp.model.plan.network import required_network
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.safety import safe_network
from cpesp.model.plan.shared_tracks import LegPair, capped_stretches
from cpesp.model.plan.stops import Call
from cpesp.model.plan.symmetry import symmetries
from cpesp.model.plan.trips import train_name
from cpesp.model.words import span, typed
from cpesp.problems.conflicts.network_conflicts import NetworkConstraints
from cpesp.problems.conflicts.plan_conflicts import group_words


class TripConstraints(NetworkConstraints):
    """Bounds that are derived are cited by what they come from: a track and its trains, or a requirement."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._safe, (whole, self._rule_of) = plan, safe_network(plan), ruled_network(plan)
        network = required_network(plan, whole)
        super().__init__(network, coarsen=not (stop_capacities(plan) or symmetries(plan)))
        node = {event.id: at for at, event in enumerate(network.events)}

        def place(call: Call) -> Place | None:
            event = call.event or plan.trips_by_service[call.line][0].start
            return (node[event], call.offset) if event in node else None

        self.rules = joint_rules(plan, place, len(node) - 1)

    def event_words(self, event: Event) -> str:
        return (
            "minute 0" if event.kind == CLOCK else f"the {event.kind} of {train_name(event)} at {event.stop}"
        )

    def known_infeasible(self, remaining: list[int]) -> list[int] | None:
        edge_of = {self.activities[number].id: number for number in remaining}
        for ids in self._safe.hopeless.values():
            if edge_of.keys() >= set(ids):
                return [edge_of[id] for id in ids]
        return None

    def conflict(self, edges: list[int], minimal: bool) -> Conflict:
        found = super().conflict(edges, minimal)
        for pair, ids in self._safe.hopeless.items():
            if not set(ids).isdisjoint(found.members):
                return evolve(found, reason=_why_hopeless(pair, self._scale))
        return found

    def activity_words(self, activity: Activity, events: dict[int, Event]) -> str:
        tail, head, scale = events[activity.tail], events[activity.head], self._scale
        times, number = span(activity.lower, activity.upper, scale), f"(activity {activity.id})"
        if pair := self._safe.pair_of.get(activity.id):
            rule = f"{_trains(pair)} keep a headway of {typed(pair.one.way.headway, scale)} on {_track(pair)}"
            if activity.id in self._safe.hopeless.get(pair, ()):
                return f"{rule} {number}"
            return f"{rule}, so {super().activity_words(activity, events)}"
        if ruled := self._rule_of.get(activity.id):
            if isinstance(ruled, Meeting):
                return f"{train_name(tail)} and {train_name(head)} must not leave a stop together {number}"
            return f"{group_words(self._plan, ruled)} {number}"
        own = {
            "drive": f"runs from {tail.stop} to {head.stop} in {times}",
            "wait": f"stands at {tail.stop} for {times}",
            "sync": f"is followed at {tail.stop} by {train_name(head)} after {times}",
        }.get(activity.kind)
        return f"train {train_name(tail)} {own} {number}" if own else super().activity_words(activity, events)


def _trains(pair: LegPair) -> str:
    one, two = train_name(pair.one.leaves), train_name(pair.two.leaves)
    return f"train {one} and its next one" if one == two else f"trains {one} and {two}"


def _track(pair: LegPair) -> str:
    (here, there), single = pair.one.way.ends, pair.one.way.single
    return f"the single track between {here} and {there}" if single else f"the track from {here} to {there}"


def _why_hopeless(pair: LegPair, scale: int) -> str:
    one, two, own_way = pair
    headway = typed(one.way.headway, scale)
    if one is two:
        needs = f"a headway of {headway}"
    elif own_way:
        least = max(sum(step.lower for step in stretch) for stretch in capped_stretches(pair))
        needs = f"at least {typed(least, scale)} to run over it twice, and a headway of {headway}"
    elif not pair.following and not one.way.departures_only:
        needs = (
            f"running times of at least {typed(one.run[0], scale)} and "
            f"{typed(two.run[0], scale)}, and a headway of {headway} after each"
        )
    else:
        slower = max(one.run[0] - two.run[1], two.run[0] - one.run[1], 0) * (not one.way.departures_only)
        needs = f"a headway of {headway} each way" + f", and one takes {typed(slower, scale)} longer" * bool(
            slower
        )
    return (
        f"on {_track(pair)}, {_trains(pair)} need {needs}, but the period is "
        f"{typed(one.leaves.period, scale)}"
    )
