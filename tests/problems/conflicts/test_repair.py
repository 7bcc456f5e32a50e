from fractions import Fraction
from itertools import product
from math import gcd

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from support.networks import networks
from support.plans import all_first_departures, plans

import cpesp
from cpesp.evaluate.regularity import coinciding

pytestmark = [pytest.mark.usefixtures("inline_workers"), pytest.mark.xdist_group("compiled")]
prices = st.dictionaries(st.sampled_from(["even", "odd"]), st.sampled_from([1, 3, Fraction(1, 2)]))


def cheapest_change(activity, difference, modulus, widen, drop):
    options = [drop[activity.kind]] if activity.kind in drop else []
    for duration in range(-40, 41):
        minutes = max(activity.lower - duration, duration - activity.upper, 0)
        permitted = not minutes or (activity.kind in widen and (duration >= 0 or activity.lower < 0))
        if (duration - difference) % modulus == 0 and permitted:
            options.append(minutes * widen.get(activity.kind, 0))
    return min(options, default=float("inf"))


@given(networks(4, 9).filter(lambda network: len(network.activities) > 1), prices, prices)
def test_a_repair_is_feasible_and_as_cheap_as_brute_force(network, widen, drop):
    network = evolve(
        network, activities=[evolve(a, kind=("even", "odd")[a.id % 2]) for a in network.activities]
    )
    widen = widen if widen or drop else {"even": 1, "odd": 1}
    tables = [
        [cheapest_change(a, d, network.modulus(a), widen, drop) for d in range(network.modulus(a))]
        for a in network.activities
    ]
    ids = [event.id for event in network.events]
    timetables = (
        dict(zip(ids, times)) for times in product(*(range(event.period) for event in network.events))
    )
    least = min(
        sum(table[(t[a.head] - t[a.tail]) % len(table)] for a, table in zip(network.activities, tables))
        for t in timetables
    )
    repair = cpesp.repair(network, widen=widen, drop=drop, workers=1)
    assert (repair.status, repair.cost) == (
        ("infeasible", None) if least == float("inf") else ("optimal", least)
    )
    if repair.instance:
        assert not cpesp.check(repair.instance, repair.timetable).violations
        changed = set(network.activities) - set(repair.instance.activities)
        assert {a.id for a in changed} == {change.facts["activity"] for change in repair.changes}


@given(plans(3, interval_sets=[(2,), (3,), (2, 4), (5,)], most_requirements=5))
def test_a_plan_gives_up_its_lowest_priorities_first(plan):
    def losses(first):
        verdict = cpesp.check(plan, first)
        groups = [
            violation.facts["requirements"]
            for violation in verdict.violations
            if "requirements" in violation.facts
        ]
        weights = [
            max(plan.priority_weights[plan.requirements[n - 1].priority] for n in group) for group in groups
        ]
        pairs = (pair for stop in plan.stops for pair in coinciding(stop, first))
        gaps = {(a.line, b.line, (a.offset - b.offset) % gcd(a.interval, b.interval)) for a, b in pairs}
        return 0 if plan.allow_simultaneous else len(gaps), *map(
            weights.count, plan.priority_weights.values()
        )

    repair = cpesp.repair(plan, workers=1)
    assert repair.status == "optimal"
    assert losses(repair.timetable) == min(map(losses, all_first_departures(plan)))
    assert not cpesp.check(repair.instance, repair.timetable).violations


def test_a_requirement_widens_by_the_fewest_minutes(tmp_path):
    line = '[[line]]\nname = "A"\ninterval = 20\nstops = ["p", "q"]\nrun = [5]\n'
    wish = '[[requirement]]\nline = "A"\nstop = "{}"\nbetween = [{}, {}]\npriority = "{}"\n'
    (tmp_path / "plan.toml").write_text(
        line + wish.format("p", 0, 1, "high") + wish.format("q", 9, 10, "low")
    )
    repair = cpesp.repair(cpesp.read(tmp_path / "plan.toml"), widen={"low": None})
    assert [change.facts for change in repair.changes] == [
        {"requirements": [2], "old": [9, 10], "new": [6, 10]}
    ]
