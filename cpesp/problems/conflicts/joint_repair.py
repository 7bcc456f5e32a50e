"""The changes that joint rules allow: more room at a stop, more platforms, and lines without symmetry."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from attrs import evolve

from cpesp.graph.graph import Graph
from cpesp.graph.joint import Capacity, JointRule, Mirror
from cpesp.model.explanation import Change
from cpesp.model.plan.plan import Plan
from cpesp.model.words import counted, listed
from cpesp.problems.conflicts.repair_prices import CAPACITY, SYMMETRY, ChangePrices, Tariff


def kind_of(rule: JointRule) -> str:
    return SYMMETRY if isinstance(rule, Mirror) else CAPACITY


class PricedRules(NamedTuple):
    """A graph whose tables are prices, and joint rules with theirs."""

    graph: Graph
    rules: list[tuple[JointRule, ChangePrices]]

    def cost(self, times: Sequence[int]) -> int | None:
        costs = [self.graph.cost(times), *(_mending(rule, terms, times)[0] for rule, terms in self.rules)]
        return None if None in costs else sum(filter(None, costs))


def _mending(rule: JointRule, terms: ChangePrices, times: Sequence[int]) -> tuple[int | None, int | None]:
    """The least cost at which the times keep the rule, and a capacity's new limit unless it is dropped."""
    if rule.holds(times):
        return 0, None
    if isinstance(rule, Capacity):
        for added in takewhile(terms.prefers_widening, range(1, most_added(rule) + 1)):
            if rule._replace(limit=rule.limit + added).holds(times):
                return (terms.per_minute or 0) * added, rule.limit + added
    return terms.to_drop, None


def relaxed(
    plan: Plan, rules: Sequence[JointRule], times: Sequence[int], tariff: Tariff
) -> tuple[Plan, list[Change]]:
    """With the cheapest changes under which the times keep the rules."""
    changes = []
    for rule in (rule for rule in rules if not rule.holds(times)):
        cost, limit = _mending(rule, tariff.terms(kind_of(rule)), times)
        if isinstance(rule, Mirror):
            plan = evolve(
                plan, lines=[evolve(x, asymmetric=True) if x.name in rule.lines else x for x in plan.lines]
            )
            message, facts = (
                f"give up the symmetry of line {listed(rule.lines)}",
                {"lines": list(rule.lines), "new": None},
            )
            changes.append(Change(message=message, facts=facts, cost=tariff.price(cost or 0)))
            continue
        plan = _with_limit(plan, rule, limit)
        room = counted(limit, "platform" if rule.numbered else "place") if limit else "any number of places"
        changes.append(
            Change(
                message=f"give {'station' if rule.numbered else 'stop'} {rule.stop} {room}, and not "
                f"{rule.limit}",
                facts={"stop": rule.stop, "old": rule.limit, "new": limit},
                cost=tariff.price(cost or 0),
            )
        )
    return plan, changes


def most_added(capacity: Capacity) -> int:
    """With that many more, every vehicle has a place of its own."""
    places = sum(
        (stay.least + stay.width + capacity.clearance) // stay.interval + 1 for stay in capacity.stays
    )
    return max(places - capacity.limit, 0)


def _with_limit(plan: Plan, capacity: Capacity, limit: int | None) -> Plan:
    if capacity.numbered:
        return evolve(
            plan,
            stations=[evolve(s, platforms=limit) if s.name == capacity.stop else s for s in plan.stations],
        )
    return evolve(
        plan,
        stop_rules=[evolve(r, capacity=limit) if r.name == capacity.stop else r for r in plan.stop_rules],
    )
