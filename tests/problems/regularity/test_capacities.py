from itertools import product

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import cpesp
from cpesp.graph.offsets import OffsetModel
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.stops import StopRule
from cpesp.problems.regularity.bottlenecks import Bottleneck, split_components
from cpesp.problems.regularity.elimination import solve_or_bound
from cpesp.runtime.budget import Budget

pytestmark = [pytest.mark.xdist_group("compiled"), pytest.mark.usefixtures("inline_workers")]


@st.composite
def plans(draw):
    lines = []
    for number in range(draw(st.integers(1, 3))):
        stops, dwell = (
            draw(st.sampled_from(["AB", "BA", "AC", "AA"])),
            (draw(st.integers(0, 4)), draw(st.integers(0, 2))),
        )
        lines.append(
            Line(
                f"L{number}",
                draw(st.sampled_from([3, 6, 6, 4])),
                tuple(stops),
                (draw(st.integers(2, 5)),),
                dwell=dwell,
            )
        )
    rule = StopRule("A", exempt=draw(st.booleans()), capacity=draw(st.integers(1, 3)))
    return LinePlan(tuple(lines), stop_rules=(rule,), allow_simultaneous=draw(st.booleans()))


def timetables(plan):
    names = [line.name for line in plan.lines]
    return [dict(zip(names, times)) for times in product(*(range(line.interval) for line in plan.lines))]


def most_at_once(plan, first):
    minutes = [
        minute
        for line in plan.lines
        for call in line.calls
        for leaves in range(first[line.name] + call.offset - 24, 48, line.interval)
        for minute in range(leaves - call.dwell, leaves + 1)
        if call.stop == "A"
    ]
    return max(map(minutes.count, range(12)))


@settings(max_examples=40)
@given(plans())
def test_every_engine_keeps_capacities_and_finds_the_optimum(plan):
    from cpesp.evaluate.plan import judge_plan

    ranks = []
    for first in timetables(plan):
        verdict = judge_plan(plan, first)
        assert any("capacity" in v.facts for v in verdict.violations) == (
            most_at_once(plan, first) > plan.stop_rules[0].capacity
        )
        ranks += (
            []
            if verdict.violations
            else [(verdict.metrics["simultaneous_pairs"], -verdict.metrics["regularity"])]
        )
    for engine in ("auto", "sat", "cpsat"):
        result = cpesp.solve(plan, engine=engine, workers=1, work_limit=0.5 if engine == "auto" else 20)
        assert result.status == ("optimal" if ranks else "infeasible")
        assert not ranks or (result.details["simultaneous_pairs"], -result.details["regularity"]) == min(
            ranks
        )
    assert cpesp.explain(plan, workers=1).status == ("feasible" if ranks else "infeasible")


def test_a_full_stop_is_named():
    lines = tuple(Line(name, 10, ("A", "B"), (5,), dwell=(3, 0)) for name in "xyz")
    plan = LinePlan(lines, stop_rules=(StopRule("A", capacity=1), StopRule("B", capacity=1)))
    (conflict,) = cpesp.explain(plan, workers=1).conflicts
    assert conflict.minimal and conflict.members == ({"stop": "A", "capacity": 1, "lines": ["x", "y", "z"]},)
    assert "no timing leaves room at stop A" in cpesp.solve(plan, workers=1).reason
    assert cpesp.solve(evolve(plan, lines=lines[:2]), workers=1, work_limit=1).status == "optimal"


def test_a_stop_too_small_for_the_tightest_turn_costs_a_vehicle():
    """Turning at once puts both lines' calls at the terminals in one minute."""
    lines = (Line("out", 10, ("A", "B"), (5,), route="1"), Line("back", 10, ("B", "A"), (5,), route="1"))
    roomy = LinePlan(lines, allow_simultaneous=True)
    tight = evolve(roomy, stop_rules=(StopRule("A", capacity=1), StopRule("B", capacity=1)))
    results = [cpesp.solve(plan, "vehicles", workers=1, work_limit=2) for plan in (roomy, tight)]
    assert [(result.status, result.objective) for result in results] == [("optimal", 1), ("optimal", 2)]


@settings(max_examples=60)
@given(plans())
def test_elimination_alone_respects_capacities(plan):
    offsets = OffsetModel(plan)
    hard = [edge for edge in offsets.hard_graph(0).edges if edge.tail != edge.head]
    tents = [
        Bottleneck(0, (m.shortfall(1, 1),)) for m in offsets.meetings if m.tail != m.head and m.modulus > 1
    ]
    for _, problem in split_components(
        offsets.size, hard, tents, [1], offsets.clock, OffsetModel(plan).joint_rules
    ):
        costs = [problem.cost(times) for times in product(*map(range, problem.periods))]
        if valid := [cost for cost in costs if cost is not None]:
            found = solve_or_bound(problem, Budget(1).open(), seed=0)
            assert found.bound == problem.cost(found.times) == min(valid)
