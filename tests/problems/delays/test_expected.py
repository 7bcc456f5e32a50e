import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.schedules import retiming_kernels

import cpesp
from cpesp import Activity, Demand, Event, EventNetwork
from cpesp.evaluate.netzgrafik import journey_seconds, travellers
from cpesp.formats.examples import locate
from cpesp.formats.files.text import read_text
from cpesp.formats.netzgrafik.reading import read_drawing
from cpesp.model.passengers import TRANSFER
from cpesp.problems.delays.formulation import RiskFormulation
from cpesp.problems.delays.risks import Risk
from cpesp.problems.netzgrafik.problem import DrawingProblem
from cpesp.problems.netzgrafik.search import Annealer
from cpesp.problems.passengers.annealer import PassengerAnnealer
from cpesp.problems.passengers.line_shifts import add_passenger_times, settled_lengths
from cpesp.problems.retime.boards import TimedRides
from cpesp.problems.retime.flows import Terms, _emit_step
from cpesp.runtime.budget import Budget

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


@retiming_kernels
@given(st.integers(-200, 400), st.integers(0, 300), st.integers(0, 300), st.integers(0, 9000))
def test_a_blurred_step_is_the_chance_of_a_miss_at_each_buffer(spare, feeder, onward, variance):
    lateness, two = (
        np.array([[0, 0], [feeder, variance], [onward, 0], [0, 0]], float),
        np.arange(2, dtype=np.int32),
    )
    first, second, difference = np.zeros((3, 20), np.int32)
    terms = Terms(np.zeros(2), first, second, difference, np.zeros(20, np.float32), np.zeros(1, np.int64))
    _emit_step(TimedRides(*[two] * 7, lateness), terms, 0 * two, 0, 1, spare, -1.0)
    for shift in range(-8, 12):
        buffer, width = spare + 60 * shift, 1 + 0.55 * variance**0.5
        made = (buffer >= 0) * (1 + np.tanh((buffer - feeder + onward) / width / 2)) / 2
        assert -terms.cost[difference <= shift].sum() == pytest.approx(made, abs=0.041)


@retiming_kernels
def test_a_drawings_search_estimates_the_simulated_journey():
    drawn = read_drawing(read_text(locate("example:netzgrafik")))
    people = travellers(drawn.gravity(), journey_seconds(drawn))
    problem = DrawingProblem(drawn, people, [None] * len(drawn.chains), True, False, 0.05)
    estimate, found = (
        Annealer(problem, Budget(1, True).open(), 0).figures[0] / 60,
        cpesp.simulate("example:netzgrafik"),
    )
    assert estimate - found.planned_journey == pytest.approx(found.journey - found.planned_journey, rel=0.5)


@retiming_kernels
def test_a_retimed_drawing_simulates_as_its_retiming_said(tmp_path):
    result = cpesp.retime("example:netzgrafik", tmp_path / "n.json", mean_delay=8, work_limit=0.3, workers=1)
    assert result.under_delays.after.journey == cpesp.simulate(tmp_path / "n.json", mean_delay=8).journey
