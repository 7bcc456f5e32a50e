"""The changes that an event network allows: wider bounds, and dropped activities."""

from collections.abc import Sequence

from attrs import evolve

from cpesp.graph.graph import Graph
from cpesp.graph.joint import JointRule
from cpesp.graph.translate import translate
from cpesp.model.explanation import Change
from cpesp.model.network import Activity, EventNetwork, periodic_duration
from cpesp.model.numbers import Number, in_minutes
from cpesp.model.result import Timetable
from cpesp.model.words import span
from cpesp.problems.conflicts.repair_prices import ALL, Prices, Tariff


class NetworkRepairs:
    """Unless the user says otherwise, any bound may widen, at 1 for each minute."""

    def __init__(
        self, network: EventNetwork, widen: Prices, drop: Prices, rules: Sequence[JointRule] = ()
    ) -> None:
        """The joint rules of the plan that it comes from are kept."""
        self.rules, self._scale = rules, network.naming.scale
        self._network = network
        self._translation = translation = translate(network, weighted=False, coarsen=False)
        kinds = dict.fromkeys(map(self._network.kind_of, network.activities), 1)
        self.tariff = Tariff(widen if widen or drop else {ALL: None}, drop, kinds, self._scale)
        terms = {kind: self.tariff.terms(kind) for kind in kinds}
        edges = [
            edge._replace(
                costs=terms[self._network.kind_of(a)].table(edge.costs, [(a.lower, a.upper, self._room(a))])
            )
            for a, edge in zip(translation.activities, translation.graph.edges)
        ]
        self.graph = Graph(translation.graph.size, edges)

    def apply(self, times: list[int]) -> tuple[EventNetwork, Timetable, list[Change]]:
        timetable = self._translation.event_times(times)
        activities, changes = [], []
        for activity in self._network.activities:
            changed, change = self._changed(activity, timetable[activity.head] - timetable[activity.tail])
            activities += [changed] if changed else []
            changes += [change] if change else []
        naming = evolve(self._network.naming, scale=1)  # as its file will have it
        return evolve(self._network, activities=activities, naming=naming), timetable, changes

    def _changed(self, activity: Activity, difference: int) -> tuple[Activity | None, Change | None]:
        modulus, kind = self._network.modulus(activity), self._network.kind_of(activity)
        duration = periodic_duration(difference, activity.lower, modulus)
        if duration <= activity.upper:
            return activity, None
        above, below = duration - activity.upper, activity.lower + modulus - duration
        lowering = below < above and below <= self._room(activity)
        minutes, terms = below if lowering else above, self.tariff.terms(kind)
        name = f"activity {activity.id} ({kind}, event {activity.tail} to {activity.head})"
        old = {"activity": activity.id, "old": self._typed(activity)}
        if not terms.prefers_widening(minutes):
            cost = self.tariff.price(terms.to_drop or 0)
            return None, Change(message=f"drop {name}", facts={**old, "new": None}, cost=cost)
        wider = evolve(activity, lower=duration - modulus) if lowering else evolve(activity, upper=duration)
        return wider, Change(
            message=f"widen {name} from {span(activity.lower, activity.upper, self._scale)} "
            f"into {span(wider.lower, wider.upper, self._scale)}",
            facts={**old, "new": self._typed(wider)},
            cost=self.tariff.price((terms.per_minute or 0) * minutes),
        )

    def _typed(self, activity: Activity) -> list[Number]:
        return [in_minutes(bound, self._scale) for bound in (activity.lower, activity.upper)]

    def _room(self, activity: Activity) -> int:
        """A duration that wasn't negative doesn't become so."""
        modulus = self._network.modulus(activity)
        return min(activity.lower, modulus) if activity.lower >= 0 else modulus
