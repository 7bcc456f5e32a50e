import random
from itertools import product

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st
from support.rails import paths_collide, rail_plans, random_times, timed

import cpesp
from cpesp.evaluate.tracks import track_conflicts
from cpesp.model.plan.railway import RailLine, RailPlan
from cpesp.model.plan.safety import SafeNetwork
from cpesp.model.plan.trips import Track

SAFETY = {"headway", "overtaking", "crossing", "block"}


def is_safe(network, times):
    period = network.events[0].period
    rules = (a for a in network.activities if a.kind in SAFETY)
    return all((times[a.head] - times[a.tail] - a.lower) % period <= a.upper - a.lower for a in rules)


@settings(max_examples=150)
@given(rail_plans(periods=(20, 30), spread=5), st.integers(0, 999))
def test_activities_and_evaluator_agree_with_the_geometry(plan, seed):
    safe, chance = SafeNetwork(plan), random.Random(seed)
    for _ in range(10):
        times = random_times(plan, chance)
        collides = paths_collide(plan, times)
        assert any(track_conflicts(plan, times)) == collides
        assert is_safe(safe.network, safe.with_signals(times)) != collides


@pytest.mark.parametrize("opposed", [False, True])
@pytest.mark.parametrize("headway", [1, 2])
@pytest.mark.parametrize(
    "runs", [((1, 1), (6, 6)), ((1, 4), (2, 5)), ((1, 2), (4, 5)), ((1, 6), (3, 3)), ((1, 5), (1, 5))]
)
def test_two_trains_are_parted_exactly_whatever_times_the_signals_get(runs, headway, opposed):
    ways = ("A", "B"), ("B", "A") if opposed else ("A", "B")
    lines = tuple(RailLine(name=str(at), stops=ways[at], run=(runs[at],), one_way=True) for at in (0, 1))
    plan = RailPlan(period=14, lines=lines, tracks=(Track(("A", "B"), 1, headway),))
    network, outcomes = SafeNetwork(plan).network, set()
    for start, first, second in product(range(14), *(range(low, high + 1) for low, high in runs)):
        times = timed(plan, plan.trips[0], 0, [first]) | timed(plan, plan.trips[1], start, [second])
        complete = [times]
        for block in (a for a in network.activities if a.kind == "block" and a.head not in times):
            steps = range(block.lower, block.upper + 1)
            complete = [
                known | {block.head: known[block.tail] + step} for known in complete for step in steps
            ]
        outcomes.add(collides := paths_collide(plan, times))
        assert any(is_safe(network, each) for each in complete) != collides
    assert True in outcomes


def test_a_conflict_says_who_where_when_and_by_how_much():
    slow = RailLine(name="slow", stops=("A", "B"), run=((20, 20),), one_way=True)
    plan = RailPlan(period=60, lines=(slow, evolve(slow, name="fast", run=((10, 10),))))
    (conflict,) = cpesp.check(plan, {1: 0, 2: 20, 3: 4, 4: 14}).violations
    where = {"between": ["A", "B"], "along": 0.4, "time": 8}
    assert conflict.facts == {"conflict": "overtaking", "trains": ["slow > 1", "fast > 1"], **where, "by": 7}
    assert not cpesp.check(plan, {1: 0, 2: 20, 3: 57, 4: 7}).violations
