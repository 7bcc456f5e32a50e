"""The constraints of a railway plan, and conflicts among them in the planner's terms."""

from attrs import evolve

from cpesp.graph.plan_network import required_network
from cpesp.model.explanation import Conflict
from cpesp.model.network import Activity, Event
from cpesp.model.plan.rail_safety import SafeNetwork
from cpesp.model.plan.railway import RailPlan, train_name
from cpesp.model.plan.shared_tracks import LegPair, capped_stretches
from cpesp.problems.conflicts.network_conflicts import NetworkConstraints


class RailConstraints(NetworkConstraints):
    """The bounds that keep trains apart are derived, so they are cited by their track and trains."""

    def __init__(self, plan: RailPlan) -> None:
        self._safe = SafeNetwork(plan)
        super().__init__(required_network(plan, self._safe.network))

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
                return evolve(found, reason=_why_hopeless(pair))
        return found

    def activity_words(self, activity: Activity, events: dict[int, Event]) -> str:
        pair = self._safe.pair_of.get(activity.id)
        if pair is None:
            return super().activity_words(activity, events)
        rule = f"{_trains(pair)} keep a headway of {pair.one.way.headway} on {_track(pair)}"
        if activity.id in self._safe.hopeless.get(pair, ()):
            return f"{rule} (activity {activity.id})"
        return f"{rule}, so {super().activity_words(activity, events)}"


def _trains(pair: LegPair) -> str:
    one, two = train_name(pair.one.leaves), train_name(pair.two.leaves)
    return f"train {one} and its next one" if one == two else f"trains {one} and {two}"


def _track(pair: LegPair) -> str:
    (here, there), single = pair.one.way.ends, pair.one.way.single
    return f"the single track between {here} and {there}" if single else f"the track from {here} to {there}"


def _why_hopeless(pair: LegPair) -> str:
    one, two, own_way = pair
    headway = one.way.headway
    if one is two:
        needs = f"a headway of {headway}"
    elif own_way:
        least = max(sum(step.lower for step in stretch) for stretch in capped_stretches(pair))
        needs = f"at least {least} to run over it twice, and a headway of {headway}"
    elif not pair.following and not one.way.departures_only:
        needs = (
            f"running times of at least {one.run[0]} and {two.run[0]}, and a headway of {headway} after each"
        )
    else:
        slower = max(one.run[0] - two.run[1], two.run[0] - one.run[1], 0) * (not one.way.departures_only)
        needs = f"a headway of {headway} each way" + f", and one takes {slower} longer" * bool(slower)
    return f"on {_track(pair)}, {_trains(pair)} need {needs}, but the period is {one.leaves.period}"
