"""Plans at the edge of the model, each with its right answer."""

import json
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpesp
from cpesp.model.plan.railway import RailLine, RailPlan
from cpesp.model.plan.safety import SafeNetwork
from cpesp.model.plan.trips import Track

SINGLE = '[[track]]\nbetween = ["P", "Q"]\ntracks = 1\n'


@pytest.fixture
def plan(tmp_path):
    def read(text):
        (tmp_path / "plan.toml").write_text(text)
        return cpesp.read(tmp_path / "plan.toml")

    return read


def line(name, stops, run, more=""):
    return f'[[line]]\nname = "{name}"\nstops = {json.dumps(list(stops))}\nrun = {run}\n{more}\n'


def test_a_train_that_reverses_doesnt_meet_itself_but_can_meet_the_next(plan):
    reversing = "headway = 4\ndwell = 2\n" + line("R", "PQP", [7, 7], "one_way = true") + SINGLE
    assert cpesp.solve(plan("period = 20\n" + reversing)).status == "feasible"
    (conflict,) = cpesp.explain(plan("period = 19\n" + reversing)).conflicts
    assert "at least 16 to run over it twice, and a headway of 4, but the period is 19" in conflict.reason


@pytest.mark.parametrize(("headway", "status"), [(15, "feasible"), (16, "infeasible")])
def test_a_train_keeps_the_headway_to_its_next_one(plan, headway, status):
    alone = plan(f"period = 15\nheadway = {headway}\n" + line("R", "PQ", [4], "one_way = true"))
    assert cpesp.solve(alone).status == status
    assert len(cpesp.check(alone, {1: 0, 2: 4}).violations) == (status == "infeasible")


def meets_another_train(plan, moments):
    """`moments` are the true times of one train. Its copies in other periods are the other trains."""
    legs = plan.trips[0].legs
    paths = [(leg, moments[leg.leaves.id - 1], moments[leg.arrives.id - 1]) for leg in legs]
    for (one, a0, a1), (two, b0, b1), turn in product(paths, paths, range(1, 9)):
        b0, b1, headway = b0 + turn * plan.period, b1 + turn * plan.period, one.way.headway
        if one.way == two.way and one.leaves.stop != two.leaves.stop:
            if b0 < a1 + headway and a0 < b1 + headway:
                return True
        elif one.way == two.way and max(b0 - a0, b1 - a1) > -headway and min(b0 - a0, b1 - a1) < headway:
            return True
    return False


@settings(max_examples=120)
@given(
    st.data(),
    st.sampled_from(["PQP", "PQPQ", "PQRQP"]),
    st.integers(1, 2),
    st.integers(1, 6),
    st.integers(9, 20),
)
def test_one_train_on_its_own_track_against_the_true_times(data, stops, tracks, headway, period):
    ranges = st.tuples(st.integers(1, 3), st.integers(0, 1)).map(lambda pair: (pair[0], sum(pair)))
    run = tuple(data.draw(ranges) for _ in stops[1:])
    dwell = (data.draw(st.integers(0, 2)), data.draw(st.integers(2, 30 if stops == "PQP" else 2)))
    lines = (RailLine(name="R", stops=tuple(stops), run=run, one_way=True),)
    plan = RailPlan(
        period=period, lines=lines, tracks=(Track(("P", "Q"), tracks, headway),), headway=0, dwell=dwell
    )
    network = SafeNetwork(plan).network
    steps = [a for a in network.activities if a.kind in ("drive", "wait")]
    for durations in product(*(range(a.lower, min(a.upper + 1, a.lower + period)) for a in steps)):
        moments = [sum(durations[:at]) for at in range(len(steps) + 1)]
        times = dict(enumerate(moments, 1))
        held = (
            (times[a.head] - times[a.tail] - a.lower) % period <= a.upper - a.lower
            for a in network.activities
        )
        assert all(held) != meets_another_train(plan, moments) == bool(cpesp.check(plan, times).violations)


def test_an_overlong_single_track_is_explained_in_the_plans_own_numbers(plan):
    (conflict,) = cpesp.explain(plan("period = 30\nheadway = 2\n" + line("R", "PQ", [41]) + SINGLE)).conflicts
    words = " ".join((conflict.reason, *conflict.constraints))
    assert all(fact in words for fact in ("single track between P and Q", "41 and 41", "the period is 30"))
    assert "43" not in words


def test_a_range_of_running_times_may_be_nearly_a_period_wide(plan):
    wide = "period = 20\nheadway = 1\n" + line("x", "PQ", "[[5, {}]]", "frequency = 2")
    assert cpesp.solve(plan(wide.format(24))).status == "feasible"
    with pytest.raises(cpesp.InputError, match="must differ by less than the period"):
        cpesp.solve(plan(wide.format(24) + line("y", "PQ", [1])))


def test_defaults_in_other_units_are_mentioned(plan, caplog):
    tenths = "period = 600\nunits_per_minute = 10\nheadway = 30\n"
    plan(tenths + "dwell = [5, 20]\n" + line("R", "PQR", [40, 55]))
    assert not caplog.text
    assert plan(tenths + line("R", "PQR", [40, 55])).dwell == (1, 3)
    assert "plan.toml:2: by default dwell is 1 to 3, in units of 1/10 minute" in caplog.text


@pytest.mark.xdist_group("compiled")
def test_no_train_needs_no_vehicle(plan):
    optional = plan('period = 8\ndemand = [["P", "Q", 2]]\n' + line("x", "PQ", [3], "frequency = [0, 2]"))
    result = cpesp.solve(optional, "vehicles", engine="cpsat")
    assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)


@pytest.mark.parametrize("mark", ['["P"]', '[["P", 2]]'])
def test_the_last_arrival_of_a_ring_is_no_departure(plan, cli, tmp_path, mark):
    ring = line("O", "PQP", [4, 4], "interval = 8\ndwell = [0, 1, 0]")
    assert "arrival_only" in cpesp.solve(plan(ring)).reason
    result = cpesp.solve(marked := plan(f"{ring}arrival_only = {mark}\n"))
    assert (result.status, result.details["min_headway"]) == ("optimal", 8)
    for name in ("again.toml", "sheets"):
        assert cli("convert", tmp_path / "plan.toml", tmp_path / name)[0] == 0
        assert cpesp.read(tmp_path / name).lines[0].calls == marked.lines[0].calls


def requirement(name, after, minutes):
    ends = f'line = "{name}"\nafter = "{after}"\nstop = "P"\npriority = "high"'
    return f"[[requirement]]\n{ends}\nbetween = [{minutes}, {minutes}]\n"


TWINS = "".join(line(name, "PQR", [2, 2], "interval = 6") for name in "ab")


def test_a_headway_is_paid_once_for_all_stops_with_the_same_gap(plan):
    found = cpesp.repair(plan(TWINS + requirement("a", "b", 0)), drop={"headway": 4, "high": 5})
    assert (found.status, found.cost, found.changes[0].facts["stops"]) == ("optimal", 4, ["P", "Q", "R"])


def test_requirements_are_alternatives_only_in_the_same_order(plan):
    first = TWINS + requirement("a", "b", 1)
    assert cpesp.solve(plan(first + requirement("a", "b", 3))).status == "optimal"
    assert "in the same order" in cpesp.solve(plan(first + requirement("b", "a", 3))).reason


def test_vehicles_that_cant_be_counted_say_why(plan):
    odd = plan(line("a", "PQP", [2, 2], "interval = 41") + line("b", "RSR", [2, 2], "interval = 43"))
    metrics = cpesp.check(odd, {"a": 0, "b": 0}).metrics
    assert metrics["vehicles_not_counted"].startswith("the lines repeat together only every 1,763 minutes")


def test_weights_that_had_to_be_rounded_say_so():
    weights = [10**16 + 1, 3, 1, Fraction(-(10**15))]
    activities = [cpesp.Activity(at, at % 3, (at + 1) % 3, 1, 3, weight) for at, weight in enumerate(weights)]
    result = cpesp.solve(cpesp.EventNetwork([cpesp.Event(at, 7) for at in range(3)], activities))
    assert (result.status, "the weights are too large" in result.reason) == ("feasible", True)
    assert result.bound <= result.objective
