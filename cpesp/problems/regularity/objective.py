"""The objective of regularity: its value for a verdict, and the same as integer costs in stages."""

from collections import defaultdict
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import gcd, lcm

from cpesp.graph.costs import Costs
from cpesp.graph.graph import Edge
from cpesp.graph.offsets import OffsetModel
from cpesp.graph.translate import LARGEST_TOTAL
from cpesp.model.errors import InputError
from cpesp.model.goal import Goal
from cpesp.model.numbers import Number, exact
from cpesp.model.plan.requirements import PRIORITY_WEIGHTS
from cpesp.model.result import Verdict
from cpesp.problems.regularity.bottlenecks import Bottleneck

DEFAULT_ALPHA = Fraction(1, 2)


class RegularityObjective:
    """The stages are simultaneous departures, missed requirements of each priority if asked, then the value.

    The value is (1 - alpha) * regularity + alpha * beta * adherence. Its cost is its distance from `ideal`.
    """

    def __init__(self, offsets: OffsetModel, goal: Goal) -> None:
        self._offsets = offsets
        plan = offsets.plan
        weights = plan.priority_weights
        alpha = DEFAULT_ALPHA if goal.alpha is None else goal.alpha
        alpha = alpha if plan.requirements and not goal.by_priority else 0
        self._priorities = (
            sorted(PRIORITY_WEIGHTS, key=lambda name: -weights[name]) if goal.by_priority else []
        )
        bounds = [(stop, stop.headway_bound) for stop in plan.stops]
        sum_bound = sum(stop.weight * bound for stop, bound in bounds)
        shared_bound = sum(stop.weight * bound for stop, bound in bounds if len(stop.calls) > 1)
        least_bound = min((bound for _, bound in bounds), default=0)
        beta = (
            Fraction(least_bound * sum_bound + shared_bound)
            / max(len(plan.requirements), 1)
            / weights["high"]
        )
        self._per_regularity, self._per_adherence = 1 - alpha, alpha * (beta or 1)

        capped_sum = sum(weight * stops.cap for stops, weight in offsets.stop_classes.items())
        full_adherence = sum(weights[requirement.priority] for requirement in plan.requirements)
        self.ideal = self._value(offsets.headway_cap * sum_bound + capped_sum, full_adherence)
        prices = [self._value(weight, 0) for weight in (sum_bound, *offsets.stop_classes.values())]
        prices += [self._value(0, weights[requirement.priority]) for requirement in plan.requirements]
        self._unit = Fraction(gcd(*(p.numerator for p in prices)) or 1, lcm(*(p.denominator for p in prices)))
        if self._whole(self.ideal) > LARGEST_TOTAL:
            raise InputError("alpha and the weights have too many digits between them; round them")
        self._per_headway = self._whole(self._value(sum_bound, 0))
        self.units = [1]
        most = [self._whole(self.ideal), *(len(plan.requirements) for _ in self._priorities)]
        for stage_cost in most:
            self.units.insert(0, self.units[0] * (stage_cost + 1))

    def value(self, verdict: Verdict) -> Number:
        return self._value(verdict.metrics["regularity"], verdict.metrics["adherence"])

    def cost(self, verdict: Verdict) -> int:
        missed = [outcome["priority"] for outcome in verdict.metrics["requirements"] if not outcome["met"]]
        stages = [verdict.metrics["simultaneous_pairs"], *map(missed.count, self._priorities)]
        stages.append(self._whole(self.ideal - self.value(verdict)))
        return sum(unit * cost for unit, cost in zip(self.units, stages, strict=True))

    def value_at(self, cost: int) -> Number:
        return exact(self.ideal - cost % self.units[-2] * self._unit)

    def value_bound(self, bound: int, cost: int, last_stage: int = 0) -> Number:
        """Holds for the timetables that are as good, in the earlier stages, as the one with that cost.

        `last_stage` bounds the cost of that stage alone, whatever the others cost.
        """
        settled = bound // self.units[-2] == cost // self.units[-2]
        return self.value_at(max(bound % self.units[-2] if settled else 0, last_stage))

    def earlier_stages(self, cost: int) -> str:
        """In words, those that cost anything. They come first, so the value may fall while they improve."""
        names = ["simultaneous pairs", *(f"{priority} missed" for priority in self._priorities)]
        counts = (cost % larger // unit for larger, unit in pairwise([cost + 1, *self.units[:-1]]))
        return "  ".join(f"{name} {count:,}" for name, count in zip(names, counts) if count)

    def headway_cost(self, headway: int) -> int:
        """What a minimum headway costs, apart from the bottlenecks."""
        return self._per_headway * (self._offsets.headway_cap - headway)

    def least_headway(self) -> Bottleneck:
        """That cost as one more bottleneck, where no minimum is kept."""
        offsets = self._offsets
        edges = (
            m.shortfall(offsets.headway_cap, self._per_headway) for m in offsets.meetings if m.tail != m.head
        )
        return Bottleneck(len(self.units) - 1, tuple(edges) if offsets.headway_cap else ())

    def bottlenecks(self, headway: int) -> tuple[list[Bottleneck], int]:
        """The other costs, given that the minimum headway is kept; and what is paid in any case."""
        offsets, last = self._offsets, len(self.units) - 1
        plan = offsets.plan
        singles = [
            (0, meeting.shortfall(1, count)) for meeting, count in offsets.meetings.items() if not headway
        ]
        for subject, group in plan.groups.items():
            for requirement in group.values():
                if self._priorities:
                    singles.append(
                        (
                            1 + self._priorities.index(requirement.priority),
                            offsets.miss(subject, requirement, 1),
                        )
                    )
                elif price := self._whole(self._value(0, plan.priority_weights[requirement.priority])):
                    singles.append((last, offsets.miss(subject, requirement, price)))
        found = []
        for (meetings, cap), weight in offsets.stop_classes.items():
            if meetings and cap > headway and (price := self._whole(self._value(weight, 0))):
                edges = tuple(meeting.shortfall(cap, price) for meeting in sorted(meetings))
                if len(edges) > 1:
                    found.append(Bottleneck(last, edges))
                else:
                    singles.append((last, edges[0]))
        constant = 0
        for stage, edge in _merged(singles):
            least = edge.costs.cheapest()[0] if edge.tail != edge.head else edge.costs.at(0) or 0
            constant += self.units[stage] * least
            if edge.tail != edge.head and edge.costs.dearest() > least:
                found.append(Bottleneck(stage, (edge._replace(costs=edge.costs.raised(-least)),)))
        return found, constant

    def _value(self, regularity: Number, adherence: Number) -> Number:
        return exact(self._per_regularity * regularity + self._per_adherence * adherence)

    def _whole(self, value: Number) -> int:
        return int(value / self._unit)


def _merged(singles: list[tuple[int, Edge]]) -> list[tuple[int, Edge]]:
    """One table for each stage and pair of nodes."""
    tables = defaultdict(list)
    for stage, (tail, head, costs) in singles:
        tables[stage, min(tail, head), max(tail, head)].append(costs if tail <= head else costs.reversed())
    return [
        (stage, Edge(tail, head, reduce(Costs.plus, each))) for (stage, tail, head), each in tables.items()
    ]
