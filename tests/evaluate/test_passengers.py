import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.rails import plain_time, rail_plans, random_times
from support.shared import DATA, needs_shared, referee

import cpesp
from cpesp.evaluate.details import outcomes_of
from cpesp.evaluate.journeys import passenger_flows
from cpesp.evaluate.passengers import Router
from cpesp.model.assumptions import Assumptions
from cpesp.model.network import Demand
from cpesp.model.passengers import pricing_of
from cpesp.model.plan.network import open_network
from cpesp.model.plan.railway import RailLine, RailPlan


@given(rail_plans(), st.integers(0, 999))
def test_totals_bounds_and_flows_agree_with_a_plain_count(plan, seed):
    network, times, given = open_network(plan), random_times(plan, random.Random(seed)), plan.assumptions
    metrics = cpesp.check(plan, times).metrics
    assert metrics["travel_time"] == plain_time(network, times, 0, 1, plan.change_penalty)
    perceived = plain_time(
        network, times, given.adaption_weight, given.transfer_weight, given.transfer_penalty
    )
    assert metrics["perceived_time"] == perceived
    outcomes = outcomes_of(plan, times, "perceived-time")
    assert sum(each.contribution for each in outcomes) == perceived
    assert min(each.excess for each in outcomes) >= 0
    flows = passenger_flows(Router(network, pricing_of(network, "travel-time")), times)
    assert sum(flows.components.values()) == pytest.approx(float(metrics["travel_time"]))


@pytest.mark.parametrize(("departures", "waiting"), [((0, 22, 41), 603), ((0, 36, 48), 792)])
def test_the_waiting_times_of_correia_duartes_example(departures, waiting):
    """A passenger a minute."""
    line = RailLine(name="L", stops=("A", "B"), run=((10, 10),), frequency=(3, 3), one_way=True)
    plan = RailPlan(
        period=60, lines=(line,), demand=(Demand("A", "B", 60),), assumptions=Assumptions(adaption_weight=1)
    )
    times = dict(enumerate((time for start in departures for time in (start, start + 10)), 1))
    (pair,) = outcomes_of(plan, times, "perceived-time")
    assert (pair.contribution - 600, pair.bound - 600) == (waiting, 600)
    network = open_network(plan)
    flows = passenger_flows(Router(network, pricing_of(network, "perceived-time")), times)
    assert flows.components["adaption"] == pytest.approx(waiting)
    assert list(flows.loads.values()) == pytest.approx(
        [60 - departures[2], departures[1], departures[2] - departures[1]]
    )


@needs_shared
@pytest.mark.parametrize("name", ["toy_2", "grid", "Erding_NDP_S020", "metroFixed", "Schweiz_Fernverkehr"])
def test_check_agrees_with_the_referee(cli, name):
    folder = DATA / "timpasslib" / name
    theirs = referee(folder, folder / "Timetable.csv", "--perceived", "2.5", "7")
    options = ("--adaption-weight", "2.5", "--transfer-penalty", 7, "--json")
    mine = json.loads(cli("check", folder, folder / "Timetable.csv", *options)[1])
    assert mine["perceived_time"] == pytest.approx(theirs.pop("perceived_time"), rel=1e-12)
    assert {key: mine[key] for key in theirs} == theirs
