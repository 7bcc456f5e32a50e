import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.networks import all_timetables, networks
from support.shared import DATA, needs_shared

import cpesp
from cpesp.generators.transit import Shape, transit_network
from cpesp.graph.translate import translate
from cpesp.problems.slack.lower_bound import bound_slack
from cpesp.runtime.budget import Budget

pytestmark = pytest.mark.xdist_group("compiled")
OFFSET = -(10**18)  # findings have no negative bounds


def bound_of(network, work):
    translation = translate(network, weighted=True)
    found = bound_slack(translation.graph, OFFSET, Budget(work, counts_work=True).open(), seed=1)
    return translation.slack(found.bound + OFFSET)


@settings(max_examples=300)
@given(networks(5, 10))
def test_no_bound_exceeds_the_optimum(network):
    valid = all_timetables(network)
    assume(valid and any(activity.weight for activity in network.activities))
    assert bound_of(network, 0.005) <= min(valid.values())


def test_a_single_cycle_is_bounded_exactly():
    events = [cpesp.Event(id, 60) for id in range(3)]
    activities = [
        cpesp.Activity(id, id, (id + 1) % 3, 10, 10 + width, weight)
        for id, (width, weight) in enumerate([(5, 1), (10, 2), (59, 7)])
    ]
    assert bound_of(cpesp.EventNetwork(events, activities), 0.05) == 5 * 1 + 10 * 2 + 15 * 7


@pytest.mark.parametrize("mixed", [False, True])
def test_the_bound_is_near_a_proved_optimum(mixed):
    network = transit_network(
        Shape(lines=3, stops_per_line=4, frequent_share=0.5, mixed_periods=mixed, headway=2), seed=2
    )
    result = cpesp.solve(network, engine="cpsat", time_limit=60)
    assert result.status == "optimal"
    assert 0.6 * result.objective <= bound_of(network, 0.2) <= result.objective


@needs_shared
def test_a_normal_run_reports_a_real_bound():
    result = cpesp.solve(cpesp.read(DATA / "pesplib/R1L1.txt"), work_limit=5, workers=1)
    assert 8_000_000 < result.bound < 29_824_049


@settings(max_examples=200)
@given(networks(3, 5), st.lists(st.integers(-(10**13), 10**13), min_size=5, max_size=5))
def test_rounding_never_lifts_a_bound_with_huge_weights(network, weights):
    pairs = zip(network.activities, [-1, *weights])
    network = evolve(network, activities=[evolve(activity, weight=weight) for activity, weight in pairs])
    valid = all_timetables(network)
    assume(valid and network.activities)
    assert bound_of(network, 0.002) <= min(valid.values())
