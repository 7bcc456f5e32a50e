"""The changes a line plan allows: wider windows, requirements made wishes, and simultaneous departures."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from attrs import evolve

from cpesp.evaluate.lineplan import coinciding, group_holds, minutes_achieved
from cpesp.graph.graph import Graph
from cpesp.graph.offsets import OffsetModel, allowed_minutes
from cpesp.model.errors import InputError
from cpesp.model.explanation import Change
from cpesp.model.numbers import Number
from cpesp.model.plan.lines import FirstDepartures, LinePlan, Requirement, Subject
from cpesp.model.result import Timetable
from cpesp.model.words import listed, span
from cpesp.problems.conflicts.repair_prices import ALL, ChangePrices, Prices, Tariff

HEADWAY = "headway"


class PlanRepairs:
    """By default anything may be dropped, and one of a kind costs more than all below it."""

    def __init__(self, plan: LinePlan, widen: Prices, drop: Prices) -> None:
        if HEADWAY in widen:
            raise InputError("a headway of one minute can only be dropped, not widened")
        self._plan, self._offsets = plan, (offsets := OffsetModel(plan))
        subjects = [subject for subject, _ in offsets.binding_groups()]
        counts = Counter(map(self._kind, subjects))
        defaults: dict[str, Number] = {}
        for kind in (*sorted(plan.priority_weights, key=plan.priority_weights.__getitem__), HEADWAY):
            defaults[kind] = 1 + sum(price * counts[lower] for lower, price in defaults.items())
        self.tariff = Tariff(widen, drop if widen or drop else {ALL: None}, defaults)
        price = self.tariff.terms(HEADWAY).to_drop
        edges = [
            (edge := meeting.apart(1))._replace(costs=ChangePrices(None, price).table(edge.costs, []))
            for meeting in offsets.meetings
            if not plan.allow_simultaneous
        ]
        for subject in subjects:
            group = plan.groups[subject].values()
            wanted = [(*r.window(subject.modulus), subject.modulus) for r in group if not r.prohibited]
            table = self.tariff.terms(self._kind(subject)).table(allowed_minutes(subject, group), wanted)
            edges.append(offsets.edge(subject, table))
        self.graph = Graph(offsets.size, edges)

    def apply(self, times: list[int]) -> tuple[LinePlan, Timetable, list[Change]]:
        plan, first = self._plan, self._offsets.first_departures(times)
        together = list(self._simultaneous(first))
        requirements, changes = dict(enumerate(plan.requirements, 1)), []
        for subject, group in plan.groups.items():
            if not group_holds(subject, group, minutes := minutes_achieved(subject, first)):
                replacements, change = self._mended(subject, minutes)
                requirements |= replacements
                changes.append(change)
        allowed = plan.allow_simultaneous or bool(together)
        return (
            evolve(plan, requirements=tuple(requirements.values()), allow_simultaneous=allowed),
            first,
            together + changes,
        )

    def _simultaneous(self, first: FirstDepartures) -> Iterator[Change]:
        """Stops where two lines have the same gap are one constraint."""
        places = defaultdict(list)
        for stop in () if self._plan.allow_simultaneous else self._plan.stops:
            for pair in coinciding(stop, first):
                places[self._offsets.meeting(*pair)].append(pair)
        for pairs in places.values():
            (one, two), stops = pairs[0], [call.stop for call, _ in pairs]
            yield Change(
                message=f"let {one.line} and {two.line} leave stop {listed(stops)} together",
                facts={"stop": one.stop, "stops": stops, "lines": [one.line, two.line]},
                cost=self.tariff.price(self.tariff.terms(HEADWAY).to_drop or 0),
            )

    def _mended(self, subject: Subject, minutes: int) -> tuple[dict[int, Requirement], Change]:
        group, terms = self._plan.groups[subject], self.tariff.terms(self._kind(subject))
        options = []
        for number, requirement in group.items():
            low, high = requirement.window(subject.modulus)
            above, below = (minutes - high) % subject.modulus, (low - minutes) % subject.modulus
            if not requirement.prohibited:
                options += [(above, number, (low, high + above)), (below, number, (low - below, high))]
        if options and terms.prefers_widening(min(options)[0]):
            extra, number, between = min(options)
            return {number: evolve(group[number], between=between)}, Change(
                message=f"widen requirement {number} from {span(*group[number].between)}: "
                f"{subject.in_words(span(*between))}",
                facts={"requirements": [number], "old": list(group[number].between), "new": list(between)},
                cost=self.tariff.price((terms.per_minute or 0) * extra),
            )
        return {number: evolve(requirement, wish=True) for number, requirement in group.items()}, Change(
            message=f"make requirement {listed(group)} ({self._kind(subject)}) a mere wish: "
            f"{subject.in_words(str(minutes))}",
            facts={"requirements": list(group), "new": None},
            cost=self.tariff.price(terms.to_drop or 0),
        )

    def _kind(self, subject: Subject) -> str:
        """A group has the priority of its weightiest member."""
        return max(
            (r.priority for r in self._plan.groups[subject].values()),
            key=self._plan.priority_weights.__getitem__,
        )
