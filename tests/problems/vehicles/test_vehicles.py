import json
from itertools import product

import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.fleets import fewest_vehicles
from support.networks import ample
from support.rails import candidate_count, candidates, paths_collide, rail_plans

import cpesp
from cpesp.evaluate.fleet import fleet_size
from cpesp.evaluate.network import judge_network
from cpesp.model.assumptions import REGIMES, Assumptions
from cpesp.model.instance import assuming
from cpesp.model.network import restricted
from cpesp.model.options import TECHNIQUES, Options
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.network import open_network
from cpesp.problems.tradeoff.solve import trade_off
from cpesp.problems.vehicles import jobs
from cpesp.problems.vehicles.solve import FleetFormulation
from cpesp.runtime.run import Run

pytestmark = [pytest.mark.xdist_group("compiled"), pytest.mark.usefixtures("inline_workers")]
SETTINGS = [(), *((name,) for name in TECHNIQUES), TECHNIQUES, TECHNIQUES[:-1]]
PLANS = rail_plans(
    periods=(4, 6), ways=["AB", "BC", "BD"], frequencies=((1, 1), (1, 1), (2, 2), (1, 2)), spread=0
)


def valid_timetables(plan):
    network = open_network(plan)
    safe = (times for times in candidates(plan) if not paths_collide(plan, times))
    return [times for times in safe if not judge_network(restricted(network, times), times).violations]


@settings(max_examples=30)
@given(PLANS, st.sampled_from(REGIMES))
def test_no_technique_loses_the_optimum(plan, regime):
    assume(candidate_count(plan) <= 1100)
    best = min((fewest_vehicles(plan, times, regime) for times in valid_timetables(plan)), default=None)
    formulation = FleetFormulation(assuming(plan, circulation=regime), "vehicles")
    for techniques in SETTINGS:
        found = jobs.cpsat(formulation.contracted, None, ample().budget, 0, None, 1, techniques)
        assert found.infeasible if best is None else found.bound == formulation.price(found.times) == best
    assert best is None or formulation.plain_bound <= best


def shuttle(*more):
    """Two trips each way, tied at their departures alone, with stops that may stretch."""
    events, activities = [], []
    for trip, stops in enumerate(["ABC", "ABC", "CBA", "CBA"]):
        kinds = zip(["departure", "arrival"] * 2, stops[0] + 2 * stops[1] + stops[2])
        events += [
            cpesp.Event(4 * trip + at, 20, kind=k, stop=s, line="1") for at, (k, s) in enumerate(kinds)
        ]
        activities += [
            (4 * trip + at, 4 * trip + at + 1, 3, 5, "wait" if at == 1 else "drive") for at in range(3)
        ]
        activities += [(4 * trip + at - 4, 4 * trip + at, 10, 10, "sync") for at in (0, 2) if trip % 2]
    rows = enumerate([*activities, *more])
    return cpesp.EventNetwork(events, [cpesp.Activity(id, *row[:4], kind=row[4]) for id, row in rows])


@pytest.mark.parametrize(
    ("more", "nodes", "fewest"),
    [([], 2, 2), ([(0, 2, 9, 9, "sync")], 4, 3), ([(1, 11, 2, 18, "headway")], 9, 2)],
)
def test_runs_that_nothing_holds_up_take_their_least_time(more, nodes, fewest):
    network = shuttle(*more)
    assert FleetFormulation(network, "vehicles").contracted.size == nodes
    result = cpesp.solve(network, "vehicles", workers=1, work_limit=2)
    assert (result.status, result.objective) == ("optimal", fewest)


def test_a_start_that_dawdles_is_hurried():
    slow = {4 * trip + at: (10 * trip + 5 * at) % 20 for trip in range(4) for at in range(4)}
    assert cpesp.check(shuttle(), slow).metrics["vehicles"]["flexible"] == 4
    result = cpesp.solve(shuttle(), "vehicles", start=slow, workers=1, work_limit=2)
    assert (result.status, result.objective) == ("optimal", 2)


@settings(max_examples=60)
@given(
    rail_plans(periods=(12,), ways=["AB", "BC", "ABC"], lines=(2, 3), frequencies=((1, 1), (2, 2), (3, 3))),
    st.sampled_from(REGIMES),
    st.sets(st.sampled_from(TECHNIQUES)),
)
def test_every_technique_counts_a_given_timetable_exactly(plan, regime, techniques):
    """Larger terminals than brute force over timetables could reach."""
    from cpesp.engines.cpsat import solve_model
    from cpesp.problems.integrated.time_variables import ContractedTimes
    from cpesp.problems.vehicles.encoding import count_vehicles

    plan = assuming(evolve(plan, tracks=(), headway=min(plan.headway, 1)), circulation=regime)
    timetable = cpesp.solve(plan, "feasible", workers=1, work_limit=2).timetable
    assume(timetable)
    formulation = FleetFormulation(plan, "vehicles")
    clock, solution = (
        ContractedTimes(evolve(formulation.contracted, copies=[])),
        formulation.solution(timetable),
    )
    for node, time in enumerate(solution):
        clock.model.add(clock.moment(node, 0) == (time - solution[0]) % 12)
    clock.model.minimize(count_vehicles(clock, formulation.contracted, techniques))
    assert solve_model(clock.model, [], ample(), 0).bound == fleet_size(
        cpesp.check(plan, timetable).metrics, regime
    )


@settings(max_examples=12)
@given(
    rail_plans(periods=(4, 5), ways=["AB", "BC"], lines=(2, 2), frequencies=((1, 1),), spread=0, tracks=False)
)
def test_the_front_and_the_lexicographic_optimum_match_brute_force(plan):
    judged = [cpesp.check(plan, times).metrics for times in valid_timetables(plan)]
    with Run(Options(engine="cpsat", workers=1, time_limit=60)) as run:
        front = trade_off(plan, "travel-time", REGIMES, run, lambda _: None)
    for regime in REGIMES:
        points = {(fleet_size(metrics, regime), metrics["travel_time"]) for metrics in judged}
        best = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
        assert [(p.vehicles, p.value, p.proved) for p in front.points if p.regime == regime] == [
            (*p, True) for p in best
        ]
    result = cpesp.solve(plan, "vehicles", engine="cpsat", workers=1)
    least = min((metrics["vehicles"]["flexible"], metrics["perceived_time"]) for metrics in judged)
    assert (result.status, result.objective, result.details["perceived_time"]) == ("optimal", *least)
    assert (
        cpesp.solve(assuming(plan, max_vehicles=least[0] - 1), engine="cpsat", workers=1).status
        == "infeasible"
    )


@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(st.sampled_from([2, 4]), st.integers(1, 5), st.integers(1, 5)), min_size=2, max_size=2
    ),
    st.sampled_from(REGIMES),
    st.booleans(),
)
def test_line_plans_get_the_fewest_vehicles_and_then_regularity(routes, regime, simultaneous):
    lines = [
        Line(
            f"{number}{way}",
            interval,
            tuple(f"{stop}{way}" if stop == "M" else stop for stop in stops),
            (1, run),
            route=str(number),
        )
        for number, (interval, *runs) in enumerate(routes)
        for way, stops, run in zip("<>", (("A", "M", f"B{number}"), (f"B{number}", "M", "A")), runs)
    ]
    plan = LinePlan(
        tuple(lines), allow_simultaneous=simultaneous, assumptions=Assumptions(circulation=regime)
    )
    firsts = (
        dict(zip((line.name for line in lines), times))
        for times in product(*(range(line.interval) for line in lines))
    )
    valid = [verdict.metrics for first in firsts if not (verdict := cpesp.check(plan, first)).violations]
    result = cpesp.solve(plan, "vehicles", workers=1, work_limit=0.4)
    best = min(
        ((fleet_size(m, regime), m["simultaneous_pairs"], -m["regularity"]) for m in valid), default=None
    )
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.objective, result.details["simultaneous_pairs"], -result.details["regularity"]) == best
        assert (
            cpesp.solve(assuming(plan, max_vehicles=best[0] - 1), workers=1, work_limit=2).status
            == "infeasible"
        )


def test_a_trade_off_is_written_and_reported(cli, tmp_path):
    code, printed, _ = cli(
        "tradeoff", "example:valley", "--out", tmp_path / "front", "--time-limit", 4, "--workers", 1, "--json"
    )
    points = json.loads(printed)["points"]
    assert code == 0 and {point["circulation"] for point in points} == set(REGIMES)
    for point in points:
        options = ("--circulation", point["circulation"], "--max-vehicles", point["vehicles"], "--json")
        verdict = json.loads(cli("check", "example:valley", point["timetable"], *options)[1])
        assert (verdict["violations"], verdict["perceived_time"]) == (0, point["perceived_time"])
    assert (
        cli(
            "report",
            "example:valley",
            points[0]["timetable"],
            "--front",
            tmp_path / "front",
            "--out",
            tmp_path / "r.html",
        )[0]
        == 0
    )
    page = (tmp_path / "r.html").read_text()
    assert page.count('class="point"') == len(points) and 'class="duty"' in page and 'id="pairs"' in page
