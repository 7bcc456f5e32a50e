import csv
import io
import json
import random
import zipfile
from collections import defaultdict
from fractions import Fraction
from itertools import pairwise, permutations

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment
from support.fleets import fewest_vehicles, idle_times
from support.rails import rail_plans, random_times
from support.shared import DATA, needs_shared

import cpesp
from cpesp.evaluate.details import circulations_of
from cpesp.evaluate.fleet import fleet_size
from cpesp.model.assumptions import REGIMES
from cpesp.model.plan.railway import RailLine, RailPlan

SHUTTLE = """
[[line]]
name = "out"
route = "1"
interval = 30
stops = ["A", "B"]
run = [40]
[[line]]
name = "back"
route = "1"
interval = 30
stops = ["B", "A"]
run = [40]
"""
terminals = st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), min_size=1, max_size=5).map(
    lambda pairs: tuple(zip(*pairs))
)


@given(rail_plans(), st.integers(0, 999), st.booleans())
def test_each_regime_has_the_fewest_vehicles(plan, seed, typed):
    plan = evolve(plan, lines=(evolve(plan.lines[0], vehicle="special" if typed else None), *plan.lines[1:]))
    times = random_times(plan, random.Random(seed))
    metrics = cpesp.check(plan, times).metrics
    assert [fleet_size(metrics, regime) for regime in REGIMES] == [
        fewest_vehicles(plan, times, r) for r in REGIMES
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_greedy_matching_is_as_good_as_an_assignment_solver(seed):
    plan = RailPlan(
        period=60,
        lines=(RailLine(name="L", stops=("A", "B"), run=((7, 50),), frequency=(40, 40)),),
        headway=0,
    )
    times, least = random_times(plan, random.Random(seed)), 0
    for station in "AB":
        solver = SimpleLinearSumAssignment()
        ends, starts = (
            [times[t.events[at].id] for t in plan.trips if t.events[at].stop == station] for at in (-1, 0)
        )
        for row, end in enumerate(ends):
            for column, start in enumerate(starts):
                solver.add_arc_with_cost(row, column, (start - end) % 60)
        assert solver.solve() == solver.OPTIMAL
        least += solver.optimal_cost()
    assert sum(duty.turnaround for each in circulations_of(plan, times) for duty in each.duties) == least


@given(terminals)
def test_lemmas_2_and_3_and_theorem_6(terminal):
    ends, starts = terminal
    totals, count = idle_times(ends, starts, 12), len(ends)
    assert len({total % 12 for total in totals}) == 1
    inventories = [
        [
            sum((minute - end) % 12 < (start - end) % 12 for end, start in zip(ends, order))
            for minute in range(12)
        ]
        for order in permutations(starts)
    ]
    for total, inventory in zip(totals, inventories):
        assert sum(inventory) == total
        assert len({own - other for own, other in zip(inventory, inventories[0])}) == 1
        assert (0 in inventory) == (total == min(totals))
    every = sum((start - end) % 12 for end in ends for start in starts)
    assert min(totals) >= Fraction(every, count) - Fraction(12 * (count - 1), 2)


@pytest.mark.parametrize(("back", "circulations"), [(0, [2, 2]), (15, [3])])
def test_figure_1_and_its_blocks(cli, tmp_path, back, circulations):
    plan, timetable, listing = tmp_path / "plan.toml", tmp_path / "t.csv", tmp_path / "circulations.csv"
    plan.write_text(
        SHUTTLE.replace("interval = 30", "interval = 30", 1)
        + '[[line]]\nname = "x"\ninterval = 60\nstops = ["X"]\n'
    )
    timetable.write_text(f"out; 0\nback; {back}\nx; 0\n")
    report = json.loads(cli("check", plan, timetable, "--json", "--circulations", listing)[1])
    assert report["vehicles"] == dict.fromkeys(("flexible", "fixed"), sum(circulations))
    rows = list(csv.DictReader(listing.read_text("utf-8-sig").splitlines()))
    assert [
        int(n) for n in {row["circulation"]: row["vehicles"] for row in rows}.values() if n != "0"
    ] == circulations
    plan.write_text(SHUTTLE)
    timetable.write_text(f"out; 0\nback; {back}\n")
    assert cli("export", plan, timetable, tmp_path / "feed.zip")[0] == 0
    with zipfile.ZipFile(tmp_path / "feed.zip") as feed:
        trips = list(csv.DictReader(io.TextIOWrapper(feed.open("trips.txt"))))
    blocks = defaultdict(list)
    for trip in trips:
        blocks[trip["block_id"]].append((trip["trip_id"][2:], trip["plan_line"]))
    assert len(blocks) == sum(circulations)
    assert all(a[1] != b[1] for block in blocks.values() for a, b in pairwise(sorted(block)))


def test_turnarounds_and_types_come_from_a_table(cli, tmp_path):
    plan, timetable, types = tmp_path / "plan.toml", tmp_path / "t.csv", tmp_path / "types.csv"
    plan.write_text(SHUTTLE)
    timetable.write_text("out; 0\nback; 15\n")
    types.write_text("Line,Type,Turnaround\n1,bus,6\n")
    assert (
        json.loads(cli("check", plan, timetable, "--json", "--vehicle-types", types)[1])["vehicles"]["fixed"]
        == 5
    )
    assert cli("check", plan, timetable, "--min-turnaround", 5, "--max-vehicles", 3)[0] == 0
    assert cli("check", plan, timetable, "--min-turnaround", 6, "--max-vehicles", 3)[0] == 1
    types.write_text("line,type\n11,bus\n")
    assert "types.csv:2: there is no line '11'" in cli("check", plan, timetable, "--vehicle-types", types)[2]


def test_an_empty_run_balances_a_one_way_line():
    plan = RailPlan(period=60, lines=(RailLine(name="L", stops=("A", "B"), run=((35, 35),), one_way=True),))
    faults = cpesp.check(plan, {1: 0, 2: 35}).metrics["unbalanced"]
    assert {fault["station"]: fault["starts"] - fault["ends"] for fault in faults} == {"A": 1, "B": -1}
    moved = evolve(plan, assumptions=evolve(plan.assumptions, deadhead=True))
    assert cpesp.check(moved, {1: 0, 2: 35}).metrics["vehicles"] == {"flexible": 2, "fixed": 2}


@needs_shared
def test_the_swiss_network_names_its_stations_and_balances_with_empty_runs(cli):
    folder = DATA / "timpasslib/Schweiz_Fernverkehr"
    code, _, error = cli("solve", folder, "--objective", "vehicles", "-q")
    assert code == 2 and "don't balance at" in error and "--deadhead" in error
    sizes = json.loads(cli("check", folder, folder / "Timetable.csv", "--deadhead", "--json")[1])["vehicles"]
    assert 0 < sizes["flexible"] <= sizes["fixed"]
