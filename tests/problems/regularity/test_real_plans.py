import re

import pytest
from support.shared import DATA, ROOT, needs_shared, referee

import cpesp


@needs_shared
@pytest.mark.parametrize("engine", ["auto", "sat", "cpsat"])
@pytest.mark.parametrize(("name", "optimum"), [("lcl", 310), ("lcl-requirements", 255)])
def test_the_papers_optima(name, optimum, engine):
    result = cpesp.solve(cpesp.read(DATA / f"lineplans/{name}.toml"), engine=engine, alpha=0.5)
    assert (result.status, result.objective) == ("optimal", optimum)


@needs_shared
def test_montpellier_is_proved_and_the_referee_agrees(tmp_path):
    path = DATA / "lineplans/montpellier-10.toml"
    plan = cpesp.read(path)
    result = cpesp.solve(plan)
    cpesp.write_timetable(tmp_path / "out", plan, result.timetable)
    verdict = referee(path, tmp_path / "out")
    assert (result.status, verdict["violations"], verdict["headway_sum"]) == ("optimal", 0, 12_041)


@needs_shared
@pytest.mark.parametrize("name", ["montpellier-real", "zug-10", "zug-real"])
def test_overfull_plans_are_refuted_with_a_stop(name):
    plan = cpesp.read(DATA / f"lineplans/{name}.toml")
    result = cpesp.solve(plan)
    assert result.status == "infeasible"
    assert any(f"stop {stop.name}" in result.reason for stop in plan.stops)


def documented_plan(heading, tmp_path):
    section = (ROOT / "docs/line-plans.md").read_text().split(f"### {heading}\n")[1]
    (tmp_path / "plan.toml").write_text(re.search(r"```toml\n(.*?)```", section, re.DOTALL)[1])
    return cpesp.read(tmp_path / "plan.toml")


def test_the_documented_amplifier_runs_halfway_between(tmp_path):
    first = cpesp.solve(documented_plan("An amplifier line", tmp_path)).timetable
    assert (first["1E"] - (first["1"] + 4)) % 10 == 5


def test_the_documented_single_track_admits_exactly_the_timetables_without_a_meeting(tmp_path):
    plan = documented_plan("A single-track section", tmp_path)
    for down in range(20):
        on_track = (
            {(0 + 3 + minute) % 20 for minute in range(5)},
            {(down + 2 + minute) % 20 for minute in range(5)},
        )
        assert bool(cpesp.check(plan, {"up": 0, "down": down}).violations) == bool(on_track[0] & on_track[1])
