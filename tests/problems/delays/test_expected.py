import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.schedules import retiming_kernels

import cpesp
from cpesp import Activity, Demand, Event, EventNetwork
from cpesp.model.passengers import TRANSFER
from cpesp.problems.delays.formulation import RiskFormulation
from cpesp.problems.delays.risks import Risk
from cpesp.problems.passengers.annealer import PassengerAnnealer
from cpesp.problems.passengers.line_shifts import add_passenger_times, settled_lengths

pytestmark = pytest.mark.usefixtures("inline_workers")
EVENTS = [
    Event(id, 60, kind=kind, stop=stop, line=line)
    for id, (kind, stop, line) in enumerate(zip(["departure", "arrival"] * 2, "ABBC", "1122"), 1)
]
ACTIVITIES = [Activity(1, 1, 2, 40, 40, kind="drive"), Activity(2, 3, 4, 20, 20, kind="drive")]
FEEDER = EventNetwork(
    EVENTS, [*ACTIVITIES, Activity(3, 2, 3, 3, 62, 10, kind=TRANSFER)], demand=(Demand("A", "C", 10),)
)


@pytest.mark.parametrize("objective", ["travel-time", "perceived-time", "slack"])
def test_a_connection_gets_the_buffer_that_the_closed_form_gives(objective):
    """b + 60 exp(-b / 2) is least at 6.8, where it is 8.8."""
    result = cpesp.solve(FEEDER, objective, mean_delay=5, work_limit=0.3, workers=1)
    assert (result.timetable[3] - result.timetable[2] - 3) % 60 in (6, 7, 8)
    assert (result.status, result.bound) == ("feasible", None)
    constant = {"slack": 0, "travel-time": 64, "perceived-time": 64 + 90 + 20}[objective]
    assert result.objective / 10 - constant == pytest.approx(8.8, abs=1)
    assert result.details["under_delays"]["missed_transfers_percent"] < 7


@settings(max_examples=6)
@given(st.integers(0, 999), st.sampled_from(["travel-time", "perceived-time"]))
def test_the_kernels_price_risks_as_the_router_does(seed, objective):
    plan, random = cpesp.read("example:valley"), np.random.default_rng(seed)
    changes = [a.id for a in RiskFormulation(plan, objective, {}).network.activities if a.kind == TRANSFER]
    formulation = RiskFormulation(
        plan, objective, {id: Risk(*random.choice([0.5, 4.0, 30.0], 2)) for id in changes}
    )
    contracted = formulation.contracted
    solution = [*random.integers(60, size=contracted.size).tolist(), *[1] * contracted.trains]
    annealer = PassengerAnnealer(contracted, solution, seed)
    exact = float(formulation._capped_cost(solution) * contracted.unit)
    assert annealer._riders.total(annealer.times) == pytest.approx(exact, rel=1e-3)


def test_a_line_shift_prices_the_risk_at_every_buffer():
    contracted = RiskFormulation(FEEDER, "travel-time", {3: Risk(60.0, 2.0)}).contracted
    annealer = PassengerAnnealer(contracted, [0, 43], 0)
    riders, shift, times = annealer._riders, annealer._shifting, annealer.times
    shift.moved[:], shift.costs[:] = (0, 1), 0
    add_passenger_times(
        riders.net,
        riders.pool,
        settled_lengths(riders.net, riders.pool, times),
        np.ones(1, np.int64),
        times,
        shift,
    )
    buffers = np.arange(60)
    assert shift.costs[:60] == pytest.approx(10 * (buffers + 60 * np.exp(-buffers / 2) - 60), abs=0.01)


def test_objectives_that_delays_dont_change_are_refused(cli):
    code, _, error = cli("solve", "example:trams", "--mean-delay", 5)
    assert code == 2 and "travel-time, perceived-time or slack" in error


@retiming_kernels
@pytest.mark.parametrize("name", ["lakeside", "netzgrafik"])
def test_retiming_for_delays_misses_fewer_changes_and_reports_both_gains(cli, tmp_path, name):
    def tried(*more):
        arguments = "--work-limit", 0.5, "--workers", 1, "--report", tmp_path / "r.html", "--json"
        return json.loads(cli("retime", f"example:{name}", *arguments, *more)[1])["under_delays"]

    on_paper, robust = tried(), tried("--mean-delay", 5)
    assert robust["after"]["missed_transfers_percent"] < on_paper["after"]["missed_transfers_percent"]
    assert robust["change_percent"] < 0 and "On paper and under delays" in (tmp_path / "r.html").read_text()
