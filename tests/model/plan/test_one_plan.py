"""Both dialects, and Python, write the same plan."""

import json
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.rails import plain_time
from support.ruled import ruled_plans

import cpesp
from cpesp import Activity, Demand, Event, EventNetwork, Line, LinePlan, RailLine, RailPlan
from cpesp.evaluate.network import judge_network
from cpesp.model.one_period import in_one_period

pytestmark = [pytest.mark.usefixtures("inline_workers")]
TOP = 'transfer = 1.5\nturnaround = 2\ndemand = [["A", "C", 10], ["C", "A", 4], ["D", "A", 3]]\n'
RAILWAY = (
    f"period = 12\nheadway = 0\n{TOP}"
    '[[line]]\nname = "1"\ninterval = 6\nstops = ["A", "B", "C"]\nrun = [2.5, 3]\ndwell = 0.5\n'
    '[[line]]\nname = "2"\ninterval = 4\nstops = ["D", "B"]\nrun = [1.5]\n'
)
LINES = (
    TOP
    + "allow_simultaneous = true\n"
    + "".join(
        f'[[line]]\nname = "{name}"\nroute = "{name[0]}"\ninterval = {every}\nstops = '
        f"{list(stops)}\nrun = {run}\n{more}\n"
        for name, every, stops, run, more in [
            ("1 out", 6, "ABC", [3, 3], "dwell = 0.5"),
            ("1 back", 6, "CBA", [3.5, 2.5], "dwell = [0, 0.5, 0]"),
            ("2 out", 4, "DB", [1.5], ""),
            ("2 back", 4, "BD", [1.5], ""),
        ]
    )
)


def plan_of(tmp_path, text):
    (tmp_path / "plan.toml").write_text(text)
    return cpesp.read(tmp_path / "plan.toml")


@pytest.mark.parametrize("objective", ["travel-time", "perceived-time", "vehicles", "slack"])
def test_each_way_to_write_a_network_has_the_same_optimum(tmp_path, objective):
    lines = [
        RailLine(name="1", interval=6, stops=["A", "B", "C"], run=[2.5, 3], dwell=0.5),
        RailLine(name="2", frequency=3, even=True, stops=["D", "B"], run=[1.5]),
    ]
    demand = [("A", "C", 10), ("C", "A", 4), ("D", "A", 3)]
    built = cpesp.assuming(
        RailPlan(period=12, headway=0, transfer=1.5, lines=lines, demand=demand), min_turnaround=2
    )
    plans = [plan_of(tmp_path, RAILWAY), plan_of(tmp_path, LINES), built]
    results = [cpesp.solve(plan, objective, engine="cpsat", workers=1, work_limit=60) for plan in plans]
    assert {(result.status, result.objective) for result in results} == {("optimal", results[0].objective)}
    # Riding takes 14 x 6 and 3 x 4. From every 4 minutes to every 6, the best change is the least, 1.5.
    assert objective != "travel-time" or results[0].objective == 14 * 6 + 3 * 5.5


@settings(max_examples=40)
@given(ruled_plans(demand=True))
def test_a_plan_is_written_and_read_back_whole(tmp_path_factory, plan):
    cpesp.write(file := tmp_path_factory.getbasetemp() / "plan.toml", plan)
    assert cpesp.read(file, deadhead=True) == plan


def test_times_are_printed_as_they_were_typed(cli, tmp_path):
    plan = plan_of(
        tmp_path,
        'period = 60\nsymmetry = 58\n[[line]]\nname = "R"\nstops = ["A", "B", "C"]\nrun = [0.4, 5.4]\n',
    )
    rows = (result := cpesp.solve(plan, workers=1)).rows()
    assert round((rows[1]["arrival"] - rows[0]["departure"]) % 60, 6) == 0.4
    assert round(rows[2]["arrival"] + rows[3]["departure"], 6) % 60 == 56
    late = {**result.timetable, 2: result.timetable[2] + Fraction(1, 5)}
    assert "must last 0.4 to 0.4 but lasts 0.6" in cpesp.check(plan, late).violations[0].message
    cpesp.write_timetable(times := tmp_path / "times.csv", plan, result.timetable)
    assert f"2; {rows[1]['arrival']:g}  #" in times.read_text()
    assert json.loads(cli("check", tmp_path / "plan.toml", times, "--json")[1])["violations"] == 0
    with pytest.raises(cpesp.InputError, match=r"not a multiple of 0\.2"):
        cpesp.check(plan, {**late, 2: 0.1})


def test_riders_stay_on_a_ring_and_keep_to_calls_that_let_them(tmp_path):
    def minutes(**keys):
        line = Line("O", 10, ["A", "B", "C", "A"], [5, 5, 7], **keys)
        metrics = cpesp.check(LinePlan([line], demand=[("C", "B", 1)]), {"O": 0}).metrics
        return metrics["travel_time"], metrics["vehicles"]["fixed"]

    assert minutes(ring=True) == (7 + 3 + 5, 2)
    no_route = 24 * 10, 2
    assert (
        minutes()
        == minutes(ring=True, arrival_only=["C"])
        == minutes(ring=True, departure_only=["B"])
        == no_route
    )


def test_the_demand_may_name_a_stop_or_its_station_where_riders_change():
    lines = [Line("1", 10, ["A", "X north"], [4]), Line("2", 15, ["X south", "B"], [5])]
    stops = [cpesp.StopRule(name, station="X") for name in ("X north", "X south")]
    plan = LinePlan(
        lines, stop_rules=stops, transfer=2, demand=[("A", "B", 1), ("A", "X", 1), ("X south", "B", 1)]
    )
    assert cpesp.check(plan, {"1": 0, "2": 3}).metrics["travel_time"] == (4 + 4 + 5) + 4 + 5


def test_a_line_plan_takes_ranges_and_single_track_and_is_adjusted(tmp_path):
    text = "headway = 1\n" + "".join(
        f'[[line]]\nname = "{a}"\ninterval = 12\nstops = ["{a}", "{b}"]\nrun = '
        f'[RUN]\narrival_only = ["{b}"]\n'
        for a, b in ("AB", "BA")
    )
    text += '[[track]]\nbetween = ["A", "B"]\ntracks = 1\n'
    assert cpesp.solve(plan_of(tmp_path, text.replace("RUN", "[5, 7]")), workers=1).status == "optimal"
    assert (
        "single track"
        in cpesp.explain(plan_of(tmp_path, text.replace("RUN", "6")), workers=1).conflicts[0].reason
    )
    adjusted = cpesp.adjust(plan_of(tmp_path, text.replace("RUN", "5")), {"A": 0, "B": 4}, workers=1)
    assert (adjusted.status, (adjusted.timetable["B"] - adjusted.timetable["A"]) % 12) == ("optimal", 6)
    assert sum(abs(change["shift"]) for change in adjusted.details["changes"]) == 2


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (
            '[[requirement]]\nline = "1"\nstop = "B"\nbetween = [1, 2]\npriority = "low"',
            r":17: .*both directions.*towards to 'C' or 'A'",
        ),
        (
            '[[requirement]]\nline = "1"\nstop = "B"\ntowards = "D"\nbetween = [1, 2]\npriority = "low"',
            "no departure at 'B' towards 'D'",
        ),
        (
            '[[line]]\nname = "3"\nstops = ["A", "D"]\nrun = [5.333]',
            r":20: run: 5.333 is finer than a second; round it",
        ),
        (
            '[[line]]\nname = "3"\nstops = ["A", "D"]\nrun = [5]\ninterval = 127',
            "every 1,524 minutes.*choose intervals",
        ),
        (
            '[[line]]\nname = "3"\nstops = ["A", "D"]\nrun = [5]\none_way = true\nsymmetry = 0',
            "no line runs back",
        ),
    ],
)
def test_bad_input_says_how_to_mend_it(tmp_path, more, cause):
    with pytest.raises(cpesp.InputError, match=cause):
        plan_of(tmp_path, RAILWAY + more)


def test_missing_data_is_named_by_its_key():
    for ask in (
        cpesp.tradeoff,
        lambda plan: cpesp.solve(plan, "slack"),
        lambda plan: cpesp.solve(plan, "travel-time"),
    ):
        with pytest.raises(cpesp.InputError, match="demand = "):
            ask(cpesp.read("example:trams"))


@settings(max_examples=40)
@given(st.lists(st.integers(0, 11), min_size=4, max_size=4), st.integers(0, 5), st.integers(0, 3))
def test_events_with_their_own_periods_are_rolled_out(times, lower, width):
    labels = [(4, "departure", "A"), (4, "arrival", "B"), (6, "departure", "B"), (6, "arrival", "C")]
    events = [
        Event(id, every, kind=kind, stop=stop, line=str(every))
        for id, (every, kind, stop) in enumerate(labels)
    ]
    activities = [
        Activity(id, id, id + 1, lower, lower + width, id + 1, kind=kind)
        for id, kind in enumerate(["drive", "change", "drive"])
    ]
    network, timetable = (
        EventNetwork(events, activities, demand=(Demand("A", "C", 1),)),
        dict(enumerate(times)),
    )
    rolled, verdict = in_one_period(network), cpesp.check(network, timetable)
    inner = judge_network(rolled.network, rolled.event_times(timetable))
    assert (bool(inner.violations), inner.metrics["slack"]) == (
        bool(verdict.violations),
        verdict.metrics["slack"],
    )
    first, second = (lower + (times[at + 1] - times[at] - lower) % every for at, every in ((0, 4), (2, 6)))
    change = min(lower + (times[2] - times[0] - first - 4 * trip - lower) % 6 for trip in range(3))
    assert verdict.metrics["travel_time"] == first + change + second
    assert verdict.metrics["perceived_time"] == plain_time(
        rolled.network, rolled.event_times(timetable), 3, 1, 20
    )
