import json
from math import exp, factorial

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st
from support.drawings import drawing, drawings, train
from support.feeds import TUESDAY, write_feed

import cpesp
from cpesp import Activity, Demand, Event, EventNetwork
from cpesp.evaluate.delays import operation as o
from cpesp.evaluate.delays.from_drawing import drawing_operation
from cpesp.evaluate.delays.from_feed import feed_operation, with_riders
from cpesp.evaluate.delays.from_instance import instance_operation
from cpesp.evaluate.delays.passengers import Passengers, _first_departure
from cpesp.evaluate.delays.propagation import Propagation, propagate
from cpesp.evaluate.gtfs.riders import DayRiders
from cpesp.evaluate.netzgrafik import journey_seconds, travellers
from cpesp.formats.examples import locate
from cpesp.formats.files.text import TextFile, read_text
from cpesp.formats.gtfs.reading import open_feed, read_feed
from cpesp.formats.netzgrafik.reading import read_drawing
from cpesp.model.delays import Delays
from cpesp.model.gtfs.riders import Travel
from cpesp.model.gtfs.schedule import schedule_of
from cpesp.model.plan.hours import Hours

pytestmark = [pytest.mark.xdist_group("delays"), pytest.mark.usefixtures("inline_workers")]


def network_of(lines, others=(), demand=(), period=60):
    """A line is its name, its start, its stops and its runs. Other activities join (line, event) pairs."""
    events, activities, times, ids = [], [], {}, {}
    for name, clock, stops, runs in lines:
        for at, run in enumerate(runs):
            for kind, stop, step in (("departure", stops[at], 0), ("arrival", stops[at + 1], run)):
                ids[name, 2 * at + (kind == "arrival")] = id = len(events) + 1
                events.append(Event(id, period, kind=kind, stop=stop, line=name))
                times[id] = (clock := clock + step) % period
                if at or step:
                    activities.append(
                        Activity(len(activities), id - 1, id, step, step, kind="drive" if step else "wait")
                    )
    for kind, tail, head, lower, upper, *weight in others:
        activities.append(Activity(len(activities), ids[tail], ids[head], lower, upper, *weight, kind=kind))
    return EventNetwork(events, activities, demand=tuple(Demand(*each) for each in demand)), times


def one_connection(buffer, demand=(("A", "C", 10),)):
    lines = [("1", 30, "AB", [40]), ("2", 13 + buffer, "BC", [20])]
    return network_of(lines, [("change", ("1", 1), ("2", 0), 3, 62, 7)], demand)


def holds(result, name, value):
    low, high = result.intervals[name]
    return abs(getattr(result, name) - value) < high - low < 0.15 * value


@pytest.mark.parametrize("buffer", [1, 3])
def test_a_connection_is_missed_as_the_closed_form_says(buffer):
    result, missed = cpesp.simulate(*one_connection(buffer), mean_delay=5, runs=1000), exp(-buffer / 2)
    assert holds(result, "missed_transfers_percent", 100 * missed) and result.planned_journey == 63 + buffer
    assert holds(result, "journey", 63 + buffer + 1 + 60 * missed)
    assert [result.connections[0][key] for key in ("place", "from", "to")] == ["B", "1", "2"]
    assert result.places[0]["place"] == "B" and result.unstable is None
    by_weights = cpesp.simulate(*one_connection(buffer, demand=()), mean_delay=5, runs=1000)
    assert holds(by_weights, "missed_transfers_percent", 100 * missed) and by_weights.journey is None


def test_a_departure_waits_only_as_long_as_the_rule_says():
    result = cpesp.simulate(*one_connection(1), mean_delay=5, wait=2, runs=1000)
    assert holds(result, "missed_transfers_percent", 100 * exp(-3 / 2))


def test_a_chain_of_runs_has_a_gamma_distributed_delay():
    result = cpesp.simulate(*network_of([("1", 50, "ABCDE", [20] * 4)]), mean_delay=5, runs=500)
    punctual = [1 - sum(exp(-3) * 3**k / factorial(k) for k in range(runs)) for runs in range(1, 5)]
    assert holds(result, "mean_delay", 2.5) and holds(result, "punctuality_percent", 25 * sum(punctual))


def test_delay_passes_through_a_headway_either_way_round(tmp_path):
    (tmp_path / "own.csv").write_text("Line;Mean delay\n2;0 %\n")
    for ends in ((("1", 1), ("2", 0)), (("2", 0), ("1", 1))):
        lines = [("1", 0, "AB", [40]), ("2", 44, "BC", [9])]
        result = cpesp.simulate(
            *network_of(lines, [("headway", *ends, 3, 57)]), line_delays=tmp_path / "own.csv", runs=1000
        )
        assert holds(result, "mean_delay", (2 + 2 * exp(-1 / 2)) / 2)


@pytest.mark.parametrize("periods", [(60, 60), (60, 30)])
def test_delay_passes_through_a_networks_own_turnarounds(periods):
    network, times = network_of(
        [("1", 0, "AB", [40]), ("2", 44, "BC", [1])], [("turn", ("1", 1), ("2", 0), 3, 20)]
    )
    network = evolve(network, events=[evolve(e, period=periods[e.line == "2"]) for e in network.events])
    result = cpesp.simulate(network, {e.id: times[e.id] % e.period for e in network.events}, runs=500)
    assert holds(result, "mean_delay", (2 + 2 * exp(-1 / 2) + 3 / periods[1]) / (1 + 60 / periods[1]))


def test_single_track_and_turnarounds_of_a_plan_spread_delay_and_may_make_it_unstable(tmp_path):
    def simulated(more, percent):
        line = "[[line]]\nname = 'S'\nstops = ['A', 'B']\nrun = [27]\nfrequency = 1\n"
        (tmp_path / "p.toml").write_text(f"period = 60\nheadway = 2\n{more}\n{line}")
        return cpesp.simulate(tmp_path / "p.toml", {1: 0, 2: 27, 3: 30, 4: 57}, mean_delay=percent)

    assert holds(simulated("turnaround = 0", 5), "mean_delay", 1.35)
    for more, step in (
        ("turnaround = 2", "turnaround"),
        ("[[track]]\nbetween = ['A', 'B']\ntracks = 1", "headway"),
    ):
        assert simulated(more, 2).unstable is None
        unstable = simulated(more, 10).unstable
        assert unstable["growth_per_period"] == pytest.approx(5.4 - 2, rel=0.1) and unstable["buffers"] == 2
        assert {"S from A to B", f"{step} at B", "S from B to A", f"{step} at A"} == set(unstable["cycle"])


def test_a_run_past_a_station_has_one_delay_and_trains_of_a_drawing_turn(tmp_path):
    graph = drawing(
        {"A": (0, 0), "B": (400, 0), "C": (800, 0)},
        [train("1", ["A", "(B)", "C"], [30, 30], 40, every=120, one_way=True)],
    )
    (tmp_path / "net.json").write_text(json.dumps(graph))
    assert holds(cpesp.simulate(tmp_path / "net.json", runs=1000), "punctuality_percent", 100 * (1 - exp(-1)))
    (tmp_path / "net.json").write_text(
        json.dumps(drawing({"A": (0, 0), "B": (400, 0)}, [train("1", "AB", [24], 3)]))
    )
    assert "turnaround at B" in cpesp.simulate(tmp_path / "net.json").unstable["cycle"]


@pytest.mark.parametrize("block", ["", "7"])
def test_delay_passes_along_a_feeds_blocks(tmp_path, block):
    trips = [("1", 480, {"A": 0, "B": 40}, block), ("1", 521, {"B": 0, "A": 20}, block)]
    result = cpesp.simulate(write_feed(tmp_path / "feed", trips), date=TUESDAY, runs=2500)
    assert holds(result, "mean_delay", (2 + 1 + 2 * exp(-1 / 2) * bool(block)) / 2)


def operations():
    plan = cpesp.read("example:valley")
    timetable = cpesp.solve(plan, "feasible", workers=1).timetable
    yield from (
        instance_operation(plan, timetable, objective) for objective in ("travel-time", "perceived-time")
    )
    drawn = read_drawing(read_text(locate("example:netzgrafik")))
    yield drawing_operation(drawn, travellers(drawn.gravity(), journey_seconds(drawn)))
    schedule = schedule_of(read_feed(open_feed(locate("example:lakeside"))))
    riders = DayRiders(
        Travel(schedule, Hours(420, 440), None), day := schedule.day_of(schedule.feed.normal_weekday())
    )
    yield with_riders(feed_operation(schedule, day), riders, riders.outcome(riders.today).window.before)


def test_passengers_plan_the_journeys_that_the_evaluators_count():
    assert_planned_as_evaluated(operations())


@settings(max_examples=30)
@given(drawings())
def test_they_do_so_in_any_drawing(graph):
    drawn = read_drawing(TextFile("net.json", json.dumps(graph)))
    assert_planned_as_evaluated(
        [drawing_operation(drawn, travellers(drawn.gravity(), journey_seconds(drawn)))]
    )


def assert_planned_as_evaluated(days):
    for day in days:
        riders, total = day.riders, 0
        passengers, wishes = Passengers(day, riders), np.array(riders.wishes) + riders.wishes.step / 2
        for origin, column in zip(*np.nonzero(riders.people)):
            where = passengers._ways, passengers._labels(column), riders.starts, riders.boards, origin
            total += riders.people[origin, column] * np.mean(
                [_first_departure(*where, wish)[0] for wish in wishes]
            )
        assert total / riders.people.sum() == pytest.approx(riders.planned, rel=1e-5)


def test_without_delay_the_figures_are_the_evaluators_and_a_seed_repeats_them():
    plan = cpesp.read("example:valley")
    timetable = cpesp.solve(plan, "feasible", workers=1).timetable
    calm = cpesp.simulate(plan, timetable, mean_delay=0, runs=3)
    assert calm.travel_time == cpesp.check(plan, timetable).metrics["travel_time"]
    for each in (
        calm,
        *(cpesp.simulate(f"example:{name}", mean_delay=0, runs=2) for name in ("lakeside", "netzgrafik")),
    ):
        assert (each.punctuality_percent, each.mean_delay, each.missed_transfers_percent) == (100, 0, 0)
        assert each.journey == each.planned_journey and not each.connections and not each.unstable
    first, again, other = (
        cpesp.simulate(plan, timetable, runs=5, seed=seed, workers=workers)
        for seed, workers in ((4, 1), (4, 2), (5, 1))
    )
    assert first == again != other


@given(st.data())
def test_the_compiled_propagation_is_the_plain_one(data):
    period, count = 6, data.draw(st.integers(2, 5))
    time = np.array(data.draw(st.lists(st.integers(0, 5), min_size=count, max_size=count)))
    rows, ends = [], st.integers(0, count - 1)
    for tail, head, more, least, kind in data.draw(
        st.lists(
            st.tuples(ends, ends, st.integers(0, 1), st.integers(0, 7), st.integers(0, 4)),
            min_size=1,
            max_size=8,
        )
    ):
        duration = (time[head] - time[tail]) % period + more * period
        rows.append((tail, head, duration or period * (tail >= head), least, kind))
    zeros = np.zeros(count, np.int64)
    day = o.Operation(period, 1.0, time, zeros, zeros, zeros == 0, ["A"], [("1",)], o.arc_array(rows))
    arcs, delays = Propagation(day, Delays(50, wait=2)).arcs, np.empty((4, count))
    propagate(arcs, np.ones((4, len(rows))), delays, np.empty((4, count), np.int32))

    def late(event, moment):
        if moment < 0:
            return 0
        own = (
            (late(tail, moment - duration) + least / 2 * (kind == o.RUN) - max(duration - least, 0), kind)
            for tail, head, duration, least, kind in rows
            if head == event
        )
        return max([0, *(delay for delay, kind in own if kind != o.HOLD or delay <= 2)])

    assert delays[:2].tolist() == [
        [late(e, time[e] + turn * period) for e in range(count)] for turn in range(2)
    ]


def test_bad_input_gets_one_line_and_a_broken_timetable_a_warning(cli, tmp_path, caplog):
    (own := tmp_path / "own.csv").write_text("line,percent\n1,3\nnone,4\n")
    (untyped := tmp_path / "plain.txt").write_text("1; 1; 2; 3; 5; 1\n")
    for arguments, cause in (
        (("example:netzgrafik", "--mean-delay", -1), "a mean delay must be from 0"),
        (("example:netzgrafik", "--line-delays", own), "own.csv:3: no line matches 'none'"),
        ((untyped,), "none has the type drive"),
        (("example:valley",), "name a timetable"),
    ):
        code, _, error = cli("simulate", *arguments)
        assert code == 2 and cause in error and error.count("\n") == 1
    network, times = one_connection(1)
    assert (
        cpesp.simulate(network, times | {2: 11}, runs=2).mean_delay and "breaks 1 constraint" in caplog.text
    )
    assert json.loads(cli("simulate", "example:netzgrafik", "--runs", 1, "--json")[1])["mean_delay"] > 0
