import runpy
from itertools import pairwise

import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from support.plans import plans
from support.shared import SHARED, needs_shared

import cpesp
from cpesp.formats.plan.files import write_plan
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.requirements import Requirement

minutes = st.lists(st.integers(0, 30), min_size=4, max_size=4)


@given(plans(), minutes)
def test_headways_are_the_gaps_of_the_day_rolled_out(plan, times):
    first = {line.name: time for line, time in zip(plan.lines, times)}
    gaps = []
    for stop in plan.stops:
        day = sorted(
            (first[c.line] + c.offset) % c.interval + turn
            for c in stop.calls
            for turn in range(0, 168, c.interval)
        )
        gaps.append(min(later - earlier for earlier, later in pairwise(day)))
        assert gaps[-1] <= stop.headway_bound
    metrics = cpesp.check(plan, first).metrics
    assert metrics["headway_sum"] == sum(stop.weight * gap for stop, gap in zip(plan.stops, gaps))
    assert {row["headway"]: row["stops"] for row in metrics["headways"] if row["stops"]} == {
        g: gaps.count(g) for g in gaps
    }


@needs_shared
@given(plans(), minutes)
def test_the_referee_agrees(tmp_path_factory, plan, times):
    plan = LinePlan(plan.lines, tuple(evolve(requirement, wish=False) for requirement in plan.requirements))
    first = {line.name: time for line, time in zip(plan.lines, times)}
    path = tmp_path_factory.getbasetemp() / "plan.toml"
    write_plan(path, plan, "toml")
    theirs = runpy.run_path(SHARED / "referee.py")["judge_line_plan"](path, first)
    verdict = cpesp.check(plan, first)
    assert theirs.pop("violations") == len(verdict.violations)
    assert theirs == {name: verdict.metrics[name] for name in theirs}


def test_the_papers_eight_transfers_add_up_to_5_875():
    windows = [
        ("high", 3, 4),
        ("medium", 5, 5),
        ("low", 2, 2),
        ("low", 6, 7),
        ("prohibited", 0, 1),
        ("prohibited", 8, 9),
    ]
    first = {"feeder": 0} | {f"L{number}": minute for number, minute in enumerate([4, 2, 3, 7, 3, 2, 3, 3])}
    requirements = [
        Requirement(
            line=name, stop=name, after="feeder", after_stop="feeder", between=(low, high), priority=priority
        )
        for name in list(first)[1:]
        for priority, low, high in windows
    ]
    plan = LinePlan(tuple(Line(name, 10, (name,), ()) for name in first), tuple(requirements))
    assert cpesp.check(plan, first).metrics["adherence"] == 5.875


@pytest.mark.parametrize("between", [(8, 1), (8, 11), (-2, 1)])
def test_windows_wrap(between):
    plan = LinePlan(
        (Line("A", 10, ("s",), ()),), (Requirement(line="A", stop="s", between=between, priority="low"),)
    )
    assert [minute for minute in range(10) if not cpesp.check(plan, {"A": minute}).violations] == [0, 1, 8, 9]
