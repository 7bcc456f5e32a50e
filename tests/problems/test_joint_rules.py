"""Platforms, capacities, symmetry, requirements and mixed intervals, in both dialects,
against brute force.
"""

import random

import pytest
from dratify import check_proof, parse_dimacs
from hypothesis import given, settings
from hypothesis import strategies as st
from support.networks import ample
from support.ruled import keeps_platforms_and_symmetry, ruled_plans, timetables, valid_verdicts

import cpesp
from cpesp import RailLine, RailPlan, Station
from cpesp.encodings.joint_cp import add_rule
from cpesp.encodings.joint_sat import encode_rule
from cpesp.encodings.order import OrderEncoding
from cpesp.engines.sat import SatSolver
from cpesp.evaluate.plan import judge_plan
from cpesp.graph.joint import Capacity, Mirror, Stay
from cpesp.problems.passengers import jobs
from cpesp.problems.passengers.formulation import PassengerFormulation
from cpesp.runtime.budget import Budget

pytestmark = [pytest.mark.usefixtures("inline_workers")]
small = st.integers(0, 5)


@st.composite
def joint_rules(draw):
    """Over five nodes of period 6, of which the last is the clock."""
    node = st.integers(0, 3)
    if draw(st.integers(0, 3)) == 0:
        return Mirror((), 4, draw(st.sampled_from([3, 6])), ((draw(node), draw(node), draw(small)),))
    numbered = draw(st.booleans())
    intervals = st.sampled_from([6] if numbered else [3, 6])
    stay = st.builds(
        Stay, node, small, st.sampled_from([0, 0, 1, 2, 7]), intervals, node, small, st.sampled_from([0, 2])
    )
    stays = tuple(draw(st.lists(stay, min_size=1, max_size=4)))
    return Capacity("H", draw(st.integers(1, 3)), stays, draw(st.integers(0, 2)) if numbered else 1, numbered)


@settings(max_examples=150)
@given(joint_rules(), st.lists(st.tuples(small, small, small, small), min_size=4, max_size=4))
def test_both_encodings_allow_just_what_a_rule_allows(rule, tries):
    from ortools.sat.python.cp_model import OPTIMAL, CpModel, CpSolver

    encode_rule(encoding := OrderEncoding([6, 6, 6, 6, 1]), rule)
    solver = SatSolver(encoding, ample())
    for times in ([*each, 0] for each in tries):
        if any(stay.dwell(times) > stay.least + stay.width for stay in getattr(rule, "stays", ())):
            continue
        add_rule(model := CpModel(), times, rule)
        other = CpSolver()
        other.parameters.num_workers = 1
        assert (
            solver.solve(encoding.literals_of(times)) == rule.holds(times) == (other.solve(model) == OPTIMAL)
        )


@settings(max_examples=40)
@given(ruled_plans())
def test_every_engine_finds_the_most_regular_timetable(plan):
    for timetable in random.Random(0).sample(every := list(timetables(plan)), min(len(every), 20)):
        faults = [each.facts for each in judge_plan(plan, timetable).violations]
        broken = any(
            "symmetry" in facts
            or (plan.stations and "stop" in facts and ("platforms" in facts or "capacity" in facts))
            for facts in faults
        )
        assert broken != keeps_platforms_and_symmetry(plan, timetable)
    ranks = [(v.metrics["simultaneous_pairs"], -v.metrics["regularity"]) for v in valid_verdicts(plan)]
    for engine in ("auto", "sat", "cpsat"):
        found = cpesp.solve(plan, "feasible", engine=engine, workers=1, work_limit=20)
        assert found.status == ("feasible" if ranks else "infeasible")
        best = cpesp.solve(
            plan, "regularity", alpha=0, engine=engine, workers=1, work_limit=0.3 if engine == "auto" else 20
        )
        assert best.status == ("optimal" if ranks else "infeasible")
        assert not ranks or (best.details["simultaneous_pairs"], -best.details["regularity"]) == min(ranks)
    assert cpesp.explain(plan, workers=1).status == ("feasible" if ranks else "infeasible")


@settings(max_examples=25)
@given(ruled_plans())
def test_a_repair_leaves_a_valid_timetable_and_changes_nothing_needlessly(plan):
    found = cpesp.repair(plan, workers=1, time_limit=20)
    assert found.status in ("optimal", "infeasible")
    if found.status == "optimal":
        assert not cpesp.check(found.instance, found.timetable).violations
    assert (found.cost == 0) == bool(valid_verdicts(plan))


@pytest.mark.xdist_group("compiled")
@settings(max_examples=15)
@given(ruled_plans(demand=True), st.sampled_from(["travel-time", "perceived-time"]), st.integers(1, 3))
def test_the_exact_model_and_the_search_serve_passengers_best(plan, objective, seed):
    values = [verdict.metrics[objective.replace("-", "_")] for verdict in valid_verdicts(plan, in_full=True)]
    result = cpesp.solve(plan, objective, engine="cpsat", workers=1, work_limit=20)
    assert (result.status, result.objective) == (("optimal", min(values)) if values else ("infeasible", None))
    if values:
        made = PassengerFormulation(plan, objective)
        start = made.solution(cpesp.solve(plan, "feasible", workers=1).timetable)
        found = jobs.search(made.contracted, start, Budget(0.05, counts_work=True), seed, False).times
        assert min(values) <= made.value(made.price(found)) <= made.value(made.price(start))
        assert made.value(made.price(found)) == min(values) or plan.stations or plan.stop_rules


def overlapping(platforms):
    """Three trains that overlap in pairs round the clock, though only two ever stand there at once."""
    lines = [RailLine(name=name, stops=[name, "Hub", name * 2], run=[5, 5], one_way=True) for name in "xyz"]
    wanted = [
        cpesp.Requirement(line=name, stop="Hub", event="arrival", between=(minute, minute), priority="high")
        for name, minute in zip("xyz", (0, 20, 40))
    ]
    stations = [Station("Hub", platforms=platforms)]
    return RailPlan(period=60, lines=lines, dwell=22, requirements=wanted, stations=stations)


def test_platforms_are_an_assignment_and_not_a_count(cli, tmp_path):
    cpesp.write(file := tmp_path / "plan.toml", overlapping(2))
    assert "platform at station Hub" in cpesp.solve(overlapping(2), workers=1).reason
    assert cli("explain", file, "--proof", tmp_path / "why.drat", "--workers", 1)[1].count("station Hub") == 2
    assert check_proof(
        parse_dimacs((tmp_path / "why.cnf").read_text()), (tmp_path / "why.drat").read_text()
    ).ok
    (change,) = cpesp.repair(overlapping(2), widen={"capacity": 5}, workers=1).changes
    assert (change.message, change.cost) == ("give station Hub 3 platforms, and not 2", 5)
    result = cpesp.solve(plan := overlapping(3), workers=1)
    assert sorted(row["platform"] for row in result.rows() if row["stop"] == "Hub") == [1, 2, 3]
    cpesp.write_timetable(times := tmp_path / "times.csv", plan, result.timetable)
    assert cpesp.read_timetable(times, plan) == result.timetable
    assert "Platforms at Hub" in cpesp.report(plan, result.timetable).html
    times.write_text(times.read_text().replace("; 2  #", "; 1  #", 2))
    assert any(
        "both need platform 1" in each.message
        for each in cpesp.check(plan, cpesp.read_timetable(times, plan)).violations
    )
