from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.plans import plans, valid_metrics

import cpesp
from cpesp.model.goal import Goal
from cpesp.model.options import Options
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.requirements import PRIORITY_WEIGHTS
from cpesp.problems.incumbent import Watch
from cpesp.problems.regularity.solve import solve_regularity
from cpesp.runtime.run import Run

pytestmark = pytest.mark.usefixtures("inline_workers")
ENGINES = ["auto", "sat", "cpsat"]


def paper_objective(plan, alpha):
    if not plan.requirements:
        return lambda metrics: metrics["regularity"]
    bounds = [(stop.weight, stop.headway_bound, len(stop.calls)) for stop in plan.stops]
    least = min((bound for _, bound, _ in bounds), default=0)
    beta = (
        Fraction(sum(w * b * (least + (calls > 1)) for w, b, calls in bounds)) / len(plan.requirements) or 1
    )
    return lambda metrics: (1 - alpha) * metrics["regularity"] + alpha * beta * metrics["adherence"]


def priority_rank(metrics):
    met = [outcome["priority"] for outcome in metrics["requirements"] if outcome["met"]]
    return -metrics["simultaneous_pairs"], *map(met.count, PRIORITY_WEIGHTS), metrics["regularity"]


@pytest.mark.parametrize("engine", ENGINES)
@given(plan=plans(), alpha=st.sampled_from([0, Fraction(1, 2), Fraction(9, 10), 1]))
def test_the_weighted_objective_matches_brute_force(engine, plan, alpha):
    value, valid = paper_objective(plan, alpha), valid_metrics(plan)
    result = cpesp.solve(plan, engine=engine, alpha=alpha, workers=1)
    assert result.status == ("optimal" if valid else "infeasible")
    if valid:
        found = cpesp.check(plan, result.timetable).metrics
        assert (-found["simultaneous_pairs"], result.objective) == max(
            (-m["simultaneous_pairs"], value(m)) for m in valid
        )
        assert result.bound == result.objective == value(found)


@pytest.mark.parametrize("engine", ENGINES)
@given(plan=plans(3, most_requirements=5))
def test_the_order_by_priority_matches_brute_force(engine, plan):
    valid = valid_metrics(plan)
    result = cpesp.solve(plan, engine=engine, by_priority=True, workers=1)
    assert result.status == ("optimal" if valid else "infeasible")
    if valid:
        assert priority_rank(cpesp.check(plan, result.timetable).metrics) == max(map(priority_rank, valid))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_component_is_optimised_under_the_global_minimum_not_its_own(engine):
    # Alone, A and B would keep 3 minutes everywhere. The busy stop z allows 1 in any case.
    pair = (Line("A", 10, tuple("pqrs"), (4, 1, 1)), Line("B", 10, tuple("pqrs"), (0, 1, 1)))
    busy = tuple(Line(f"Z{number}", 3, ("z",), ()) for number in range(3))
    alone, together = (
        cpesp.check(plan, cpesp.solve(plan, engine=engine).timetable).metrics
        for plan in (LinePlan(pair), LinePlan(pair + busy))
    )
    assert (alone["min_headway"], alone["headway_sum"]) == (3, 12)
    assert (together["min_headway"], together["headway_sum"]) == (1, 1 + 15 + 1)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([Line(name, 2, ("Market",), ()) for name in "ABC"], "stop Market has 3 departures every 2 minutes"),
        ([Line("Ring", 5, ("a", "b", "a"), (4, 6))], "line Ring returns to stop a after 10 minutes"),
        ([Line("A", 6, ("p", "q"), (2,)), Line("B", 10, ("p", "q"), (3,))], "always leave together at stop"),
    ],
)
def test_an_infeasible_plan_names_its_cause_and_the_way_out(lines, words):
    result = cpesp.solve(LinePlan(tuple(lines)))
    assert result.status == "infeasible"
    assert words in result.reason
    assert "--allow-simultaneous" in result.reason
    permitted = LinePlan(tuple(lines), allow_simultaneous=True)
    assert cpesp.check(permitted, cpesp.solve(permitted).timetable).metrics["simultaneous_pairs"] == 1


def test_progress_names_the_level_that_comes_before_the_objective(cli, tmp_path):
    lines = "".join(
        f"[[line]]\nname = '{name}'\ninterval = 2\nstops = ['a', 'b']\nrun = [1]\n" for name in "XYZ"
    )
    (tmp_path / "plan.toml").write_text(f"allow_simultaneous = true\n{lines}")
    shown = []
    with Run(Options(workers=1, work_limit=1)) as run:
        solve_regularity(
            cpesp.read(tmp_path / "plan.toml"), Goal("regularity"), run, None, Watch(shown.append)
        )
    assert shown[-1].context == "simultaneous pairs 2"
    assert (
        "  regularity:  best"
        in cli("solve", "example:trams", "--objective", "regularity,vehicles", "--work-limit", 0.2)[2]
    )
