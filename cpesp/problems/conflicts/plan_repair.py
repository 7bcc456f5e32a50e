"""The changes a plan allows: wider windows, requirements made wishes, and simultaneous departures."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from attrs import evolve

from cpesp.evaluate.regularity import coinciding, group_holds, minutes_achieved
from cpesp.graph.graph import Graph
from cpesp.graph.offsets import OffsetModel, allowed_minutes
from cpesp.model.errors import InputError
from cpesp.model.explanation import Change
from cpesp.model.numbers import Number, in_minutes
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import Requirement, Subject
from cpesp.model.plan.timetables import with_platforms
from cpesp.model.result import Timetable
from cpesp.model.words import listed, span, typed
from cpesp.problems.conflicts.joint_repair import kind_of, relaxed
from cpesp.problems.conflicts.repair_prices import CAPACITY, SYMMETRY, ChangePrices, Prices, Tariff

HEADWAY = "headway"


class PlanRepairs:
    """By default anything may be dropped, and one of a kind costs more than all below it."""

    def __init__(self, plan: Plan, widen: Prices, drop: Prices) -> None:
        if HEADWAY in widen:
            raise InputError("a headway of one minute can only be dropped, not widened")
        self._plan, self._offsets = plan, (offsets := OffsetModel(plan))
        subjects = [subject for subject, _ in offsets.binding_groups()]
        self.rules = offsets.joint_rules
        counts = Counter([*map(self._kind, subjects), *map(kind_of, self.rules)])
        counts[HEADWAY] = 0 if plan.allow_simultaneous else len(offsets.meetings)
        defaults: dict[str, Number] = {}
        for kind in (
            *sorted(plan.priority_weights, key=plan.priority_weights.__getitem__),
            HEADWAY,
            *filter(counts.get, (SYMMETRY, CAPACITY)),
        ):
            defaults[kind] = 1 + sum(price * counts[lower] for lower, price in defaults.items())
        if not (widen or drop):
            widen = {CAPACITY: defaults[CAPACITY]} if counts[CAPACITY] else {}
            drop = {kind: None for kind in defaults if kind != CAPACITY}
        self.tariff = Tariff(widen, drop, defaults, plan.scale)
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
        self.graph = Graph(offsets.size, [*offsets.structure, *edges])

    def apply(self, times: list[int]) -> tuple[Plan, Timetable, list[Change]]:
        plan, eased = relaxed(self._plan, self.rules, times, self.tariff)
        first = with_platforms(plan, self._offsets.timetable(times))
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
            together + changes + eased,
        )

    def _simultaneous(self, first: Timetable) -> Iterator[Change]:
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
        options, scale = [], self._plan.scale
        for number, requirement in group.items():
            low, high = requirement.window(subject.modulus)
            above, below = (minutes - high) % subject.modulus, (low - minutes) % subject.modulus
            if not requirement.prohibited:
                options += [(above, number, (low, high + above)), (below, number, (low - below, high))]
        if options and terms.prefers_widening(min(options)[0]):
            extra, number, between = min(options)
            old, new = ([in_minutes(end, scale) for end in ends] for ends in (group[number].between, between))
            return {number: evolve(group[number], between=between)}, Change(
                message=f"widen requirement {number} from {span(*group[number].between, scale)}: "
                f"{subject.in_words(span(*between, scale), scale)}",
                facts={"requirements": [number], "old": old, "new": new},
                cost=self.tariff.price((terms.per_minute or 0) * extra),
            )
        return {number: evolve(requirement, wish=True) for number, requirement in group.items()}, Change(
            message=f"make requirement {listed(group)} ({self._kind(subject)}) a mere wish: "
            f"{subject.in_words(typed(minutes, scale), scale)}",
            facts={"requirements": list(group), "new": None},
            cost=self.tariff.price(terms.to_drop or 0),
        )

    def _kind(self, subject: Subject) -> str:
        """A group has the priority of its weightiest member."""
        return max(
            (r.priority for r in self._plan.groups[subject].values()),
            key=self._plan.priority_weights.__getitem__,
        )
