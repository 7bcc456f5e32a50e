import json

import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.rails import candidate_count, candidates, paths_collide, rail_plans
from support.shared import DATA, needs_shared, referee

import cpesp
from cpesp.evaluate.network import judge_network
from cpesp.evaluate.passengers import Router
from cpesp.model.network import restricted
from cpesp.model.passengers import pricing_of
from cpesp.model.plan.network import open_network

pytestmark = [pytest.mark.xdist_group("compiled"), pytest.mark.usefixtures("inline_workers")]
SMALL = rail_plans(periods=(4, 5, 6), lines=(1, 2), frequencies=((1, 1), (1, 2), (0, 1), (2, 2)))


def least_time(plan, objective):
    whole, routers, values = open_network(plan), {}, []
    for times in (times for times in candidates(plan) if not paths_collide(plan, times)):
        if (key := frozenset(times)) not in routers:
            routers[key] = Router(restricted(whole, times), pricing_of(whole, objective))
        if not judge_network(routers[key].network, times).violations:
            values.append(routers[key].total(routers[key].costs(times)))
    return min(values, default=None)


def at_frequency(plan, least, most):
    return evolve(plan, lines=tuple(evolve(line, frequency=(least, most)) for line in plan.lines))


@settings(max_examples=30)
@given(SMALL, st.sampled_from(["travel-time", "perceived-time"]))
def test_the_exact_model_and_the_search_match_brute_force(plan, objective):
    assume(candidate_count(plan) <= 1100)
    best = least_time(plan, objective)
    for engine, work in (("cpsat", 20), ("auto", 0.12)):
        result = cpesp.solve(plan, objective, engine=engine, workers=1, work_limit=work)
        assert result.objective == best
        assert result.status == "infeasible" if best is None else result.bound <= best
        assert engine == "auto" or result.status in ("optimal", "infeasible")


@pytest.fixture
def search_alone(monkeypatch):
    monkeypatch.setattr("cpesp.problems.integrated.improve.SMALL_MODEL", 0)


def test_a_bottleneck_needs_a_range_of_frequencies(search_alone):
    plan = cpesp.read("example:bottleneck")
    assert cpesp.solve(at_frequency(plan, 2, 2), work_limit=5, workers=1).status == "infeasible"
    single, flexible = (
        cpesp.solve(each, work_limit=1.5, workers=1) for each in (at_frequency(plan, 1, 1), plan)
    )
    assert sum(flexible.details["frequencies"].values()) == 6
    assert flexible.details["at_highest_frequencies"] == "infeasible"
    assert flexible.objective < 0.9 * single.objective


def test_fewer_trains_can_give_a_better_timetable(search_alone):
    result = cpesp.solve(at_frequency(cpesp.read("example:two-lines"), 1, 5), work_limit=5, workers=1)
    assert sum(result.details["frequencies"].values()) < 10
    assert result.details["price_of_fixing_percent"] > 0


def test_a_bound_for_few_transfers_is_marked(cli, tmp_path):
    lines = (f'[[line]]\nname = "{run}"\nstops = ["A", "B"]\nrun = [{run}]\n' for run in (10, 25))
    (tmp_path / "plan.toml").write_text(
        'period = 60\nheadway = 20\ndemand = [["A", "B", 1]]\n' + "".join(lines)
    )
    command = ("solve", tmp_path / "plan.toml", "--engine", "cpsat", "--json")
    free, limited = (json.loads(cli(*command, *more)[1]) for more in ([], ["--max-transfers", 1]))
    assert (free["status"], free["reason"]) == ("optimal", None)
    assert limited["status"] == "feasible" and limited["bound"] < free["bound"] <= limited["route_set_bound"]
    assert "holds only for routes with at most 1 transfer" in limited["reason"]


@needs_shared
@pytest.mark.parametrize(("objective", "shipped"), [("travel-time", 50_182), ("perceived-time", 146_711)])
def test_the_referee_confirms_a_better_grid(tmp_path, objective, shipped):
    folder = DATA / "timpasslib/grid"
    result = cpesp.solve(network := cpesp.read(folder), objective, work_limit=1, workers=1)
    cpesp.write_timetable(tmp_path / "out", network, result.timetable)
    verdict = referee(folder, tmp_path / "out", "--perceived", "3", "20")
    assert not verdict["violations"]
    assert verdict[objective.replace("-", "_")] == pytest.approx(float(result.objective), rel=1e-12)
    assert result.bound < result.objective < 0.98 * shipped


@needs_shared
def test_free_spacing_drops_the_synchronisation():
    folder = DATA / "timpasslib/toy_2"
    free = cpesp.read(folder, free_spacing=True)
    result = cpesp.solve(free, "perceived-time", work_limit=0.5, workers=1)
    assert {each.facts["kind"] for each in cpesp.check(cpesp.read(folder), result.timetable).violations} == {
        "sync"
    }
