import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.ruled import ruled_plans, valid_verdicts

import cpesp

pytestmark = [pytest.mark.xdist_group("compiled"), pytest.mark.usefixtures("inline_workers")]
RANK = {
    "vehicles": lambda metrics: metrics["vehicles"]["flexible"],
    "travel-time": lambda metrics: metrics["travel_time"],
    "perceived-time": lambda metrics: metrics["perceived_time"],
    "slack": lambda metrics: metrics["slack"],
    "regularity": lambda metrics: (metrics["simultaneous_pairs"], -metrics["regularity"]),
}


@settings(max_examples=25)
@given(ruled_plans(demand=True), st.permutations(list(RANK)), st.sampled_from(["auto", "cpsat"]))
def test_any_order_reaches_the_lexicographic_optimum(plan, order, engine):
    order = order[:3]
    verdicts = valid_verdicts(cpesp.assuming(plan, weighted=True), in_full=True)
    alpha = 0 if "regularity" in order else None
    result = cpesp.solve(
        plan, order, alpha=alpha, engine=engine, workers=1, work_limit=1.5 if engine == "auto" else 60
    )
    assert result.status == ("optimal" if verdicts else "infeasible")
    if verdicts:
        reached = [RANK[name](cpesp.check(plan, result.timetable).metrics) for name in order]
        assert reached == min([RANK[name](verdict.metrics) for name in order] for verdict in verdicts)
        assert [(level["objective"], level["status"]) for level in result.details["levels"]] == [
            (name, "optimal") for name in order
        ]


def test_the_command_speaks_of_each_level(cli):
    command = "solve", "example:junction", "--work-limit", 0.6, "--workers", 1, "--objective"
    levels = json.loads(cli(*command, "vehicles, travel-time", "--json")[1])["levels"]
    assert [level["objective"] for level in levels] == ["vehicles", "travel-time"]
    assert all(level["value"] >= level["bound"] for level in levels)
    assert cli(*command, "vehicles,vehicles")[0] == 2
