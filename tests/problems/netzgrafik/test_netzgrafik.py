import json
import os
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.drawings import drawing, drawings, train
from support.shared import DATA, ROOT, SHARED, needs_shared

import cpesp
from cpesp.evaluate import netzgrafik as judged
from cpesp.formats.files.text import TextFile
from cpesp.formats.netzgrafik.reading import read_drawing
from cpesp.formats.netzgrafik.writing import retimed_text
from cpesp.problems.netzgrafik import annealing
from cpesp.problems.netzgrafik.problem import DrawingProblem
from cpesp.problems.netzgrafik.search import Annealer
from cpesp.runtime.budget import Budget

pytestmark = [pytest.mark.xdist_group("netzgrafik"), pytest.mark.usefixtures("inline_workers")]
EXAMPLE = ROOT / "instances/netzgrafik.json"
EDITOR = Path(os.environ.get("NETZGRAFIK_EDITOR", ROOT / ".editor"))
TWO = {"A": (0, 0), "B": (400, 0)}


def referee(before, after):
    command = [sys.executable, SHARED / "netzgrafik_referee.py", before, after]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def saved(tmp_path, graph):
    (tmp_path / "net.json").write_text(json.dumps(graph))
    return tmp_path / "net.json"


def plain_journey(found, origin, goal):
    """Every wish tries every train of a long day, earliest departure first."""
    rides = sorted(
        (leaves + turn, arrives + turn, here, there, (number, turn))
        for number, run in enumerate(found.runs)
        for turn in range(-8 * 3600, 14 * 3600, run.trainrun.interval)
        for stays in [list(run.stays())]
        for (here, _, leaves), (there, arrives, _) in pairwise(stays)
    )
    best, on_board = {}, {}
    for leaves, arrives, here, there, trip in reversed(rides):
        onward = [end + 300 for at, end in best.get(there, ()) if at >= arrives + found.nodes[there].change]
        on_board[trip] = min([on_board.get(trip, np.inf), *onward, arrives if there == goal else np.inf])
        best.setdefault(here, []).append((leaves, on_board[trip]))
    options = best.get(origin, ())
    return np.mean(
        [min([end - wish for at, end in options if at >= wish] + [36_000]) for wish in range(30, 7200, 60)]
    )


@settings(max_examples=30)
@given(drawings(), st.booleans(), st.sampled_from([None, 4]))
def test_the_search_counts_as_the_evaluator_does_and_the_file_says_the_same(graph, unlock, limit):
    before = read_drawing(file := TextFile("net.json", json.dumps(graph)))
    journeys = judged.journey_seconds(before)
    assert journeys[3, 2] == pytest.approx(plain_journey(before, 3, 2))
    people, limits = judged.travellers(before.gravity(), journeys), [limit] * len(before.chains)
    search = Annealer(DrawingProblem(before, people, limits, unlock, False), Budget(1, True).open(), seed=1)
    best = search.cool(search.state[annealing.MINUTES], 0.1, 400, 1)
    now = before.shifted(search.state[annealing.MINUTES].tolist())
    assert search.figures[annealing.JOURNEY] == pytest.approx(
        (judged.journey_seconds(now) * people).sum(), abs=0.1
    )
    for place, count in (
        (annealing.CONFLICTS, lambda d: len(judged.headway_conflicts(d))),
        (annealing.SETS, judged.train_sets),
    ):
        assert search.figures[place] == count(now) - count(before)
    after = before.shifted(best.minutes.tolist())
    assert list(judged.objections(before, after, limits, unlock)) == []
    assert read_drawing(TextFile("net.json", retimed_text(file, before, after))) == after


@settings(max_examples=25)
@given(drawings())
def test_as_a_plan_it_has_the_drawings_own_conflicts(tmp_path_factory, graph):
    plan = cpesp.read(file := saved(tmp_path_factory.getbasetemp(), graph))
    faults = [each.facts for each in cpesp.check(plan, cpesp.read_timetable(None, plan)).violations]
    drawn = read_drawing(TextFile("net.json", file.read_text()))
    others = any(one is not two for (one, two), _, _ in judged.headway_conflicts(drawn))
    assert others <= any("conflict" in facts for facts in faults) <= bool(judged.headway_conflicts(drawn))
    assert all(facts.keys() & {"conflict", "capacity", "platforms"} for facts in faults)


def test_the_objections_can_be_raised():
    before = read_drawing(
        TextFile("net.json", json.dumps(drawing(TWO, [train("1", "AB", [10], 5, locked=True)])))
    )
    for minutes, cause in (
        ([1, 1, -1, -1], "further"),
        ([0, -1, 1, 0], "travel time"),
        ([0, 0, 1, 1], "symmetry"),
    ):
        assert cause in " ".join(judged.objections(before, before.shifted(minutes), [None], False))


def test_the_same_file_comes_back_with_better_times(cli, tmp_path):
    graph = json.loads(EXAMPLE.read_text()) | {"ours": {"note": "<b>Zürich</b>"}}
    graph["nodes"][0]["fullName"] = "<script>x</script>"
    source, out, page = saved(tmp_path, graph), tmp_path / "out.json", tmp_path / "out.html"
    options = ["--work-limit", 0.3, "--workers", 1, "--json"]
    result = json.loads(cli("retime", source, "--out", out, "--report", page, "--pin", "R 1", *options)[1])
    assert result["change_percent"] < -2 and "R 1" not in {shift["train"] for shift in result["shifts"]}
    assert "<script>x" not in page.read_text() and "clocks" in page.read_text()
    written = json.loads(out.read_text())
    assert {k: v for k, v in written.items() if not k.startswith("trainrun")} == {
        k: v for k, v in graph.items() if not k.startswith("trainrun")
    }
    locks = [
        (s["id"], k)
        for s in graph["trainrunSections"]
        for k, v in s.items()
        if type(v) is dict and v.get("lock")
    ]
    assert all(
        written["trainrunSections"][at][key]["time"] == graph["trainrunSections"][at][key]["time"]
        for at, key in locks
    )
    assert (
        json.loads(cli("retime", source, "--out", out, "--max-shift", 0, *options)[1])["status"]
        == "unchanged"
    )
    assert out.read_bytes() == source.read_bytes()


def test_conflicts_go_first_and_those_that_cannot_are_explained(cli, tmp_path):
    trains = [
        train("fast", "AB", [5], 0, every=20),
        train("slow", "AB", [30], 0),
        train("twin", "AB", [5], 1, every=20),
    ]
    source = saved(tmp_path, drawing(TWO, trains))
    assert "between A and B" in (listed := cli("check", source)[1]) and "R twin" in listed
    result = cpesp.retime(source, conflicts_first=True, work_limit=0.3, workers=1)
    assert {tuple(each["trains"]) for each in result.conflicts_left} == {
        ("R fast", "R slow"),
        ("R slow", "R twin"),
    }
    assert all("25 minutes longer" in each["cause"] for each in result.conflicts_left)


def test_locks_that_contradict_each_other_are_explained(cli, tmp_path):
    graph = drawing(TWO, [train("1", "AB", [10], 5, locked=True)])
    graph["trainrunSections"][0]["targetArrival"] |= {"time": 17, "lock": True}
    source = saved(tmp_path, graph)
    remarks = cpesp.retime(source, work_limit=0.05, workers=1).remarks
    assert any(
        "R 1 leaves A at 5, takes 10 minutes and reaches B at 17: its locks contradict" in r for r in remarks
    )
    assert (
        "runs from A to B in 10" in (words := cli("explain", source, "--workers", 1)[1]) and "locked" in words
    )
    assert cli("explain", source, "--unlock", "--workers", 1)[1].startswith("feasible")


def test_a_ring_is_read_and_counted_demand_is_used(tmp_path):
    graph = drawing({**TWO, "C": (0, 400)}, [train("O", "ABCA", [19, 19, 19], 0), train("1", "AB", [10], 9)])
    first, last = (graph["trainrunSections"][at] for at in (0, 2))
    ports = {"port1Id": last["targetPortId"], "port2Id": first["sourcePortId"]}
    graph["nodes"][0]["transitions"].append({"id": 99, **ports, "isNonStopTransit": False})
    source = saved(tmp_path, graph)
    assert [line.ring for line in cpesp.read(source).lines] == [False, True]
    (tmp_path / "demand.csv").write_text("from;to;riders\na;B;10\nB;A;10\nA;Bx;1\n")
    result = cpesp.retime(source, demand=tmp_path / "demand.csv", work_limit=0.1, workers=1)
    assert (result.demand, result.status) == ("counted", "improved") and "did you mean 'B'" in result.remarks[
        -1
    ]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda graph: graph.pop("trainruns"), "no Netzgrafik: it has no trainruns"),
        (lambda graph: graph["nodes"].pop(), "section 0 names node 1"),
        (lambda graph: graph["trainruns"].pop(), "section 0 names trainrun 0"),
        (lambda graph: graph["trainruns"][0].update(categoryId=7), "trainrun 0 names category 7"),
        (
            lambda graph: graph["trainrunSections"][0]["travelTime"].update(time=None),
            "travelTime of section 0 needs a number",
        ),
    ],
)
def test_bad_input_is_named(cli, tmp_path, spoil, cause):
    spoil(graph := drawing(TWO, [train("1", "AB", [10], 5)]))
    for command in ("retime", "check"):
        code, _, error = cli(command, saved(tmp_path, graph))
        assert (code, cause in error, error.count("\n")) == (2, True, 1)


@needs_shared
@pytest.mark.parametrize("name", ["swiss", "branch-old", "intervals-old"])
def test_the_referee_agrees(tmp_path, name):
    source, out = DATA / f"netzgrafik/{name}.json", tmp_path / "out.json"
    result = cpesp.retime(source, out, unlock=True, work_limit=0.3, workers=1)
    verdict = referee(source, out)
    assert verdict.pop("minutes") == pytest.approx(result.journey, abs=1e-3) and result.change_percent < 0
    assert (verdict.pop("headway_conflicts"), verdict.pop("train_sets")) == (
        [*result.conflicts],
        [*result.train_sets],
    )
    assert len(set(verdict.pop("warnings"))) == 1 and not any(verdict.values())


@needs_shared
@pytest.mark.skipif(
    not (shutil.which("node") and shutil.which("chromium") and (EDITOR / "node_modules").is_dir()),
    reason="needs Node.js, Chromium and the editor; see docs/contributing.md",
)
def test_the_editor_opens_the_result_with_no_more_warnings(tmp_path):
    files = [EXAMPLE, tmp_path / "example.json", DATA / "netzgrafik/swiss.json", tmp_path / "swiss.json"]
    for source, out in (files[:2], files[2:]):
        assert cpesp.retime(source, out, unlock=True, work_limit=0.2, workers=1).status == "improved"
    browser = os.environ | {"CHROMIUM": shutil.which("chromium")}
    done = subprocess.run(
        ["node", SHARED / "open_in_editor.mjs", *files], cwd=EDITOR, env=browser, capture_output=True
    )
    counts = [len(json.loads(line)["warnings"]) for line in done.stdout.splitlines()]
    assert counts[:2] == [0, 0] and counts[3] <= counts[2]
