"""First the best timetable on paper, then stages that price the risks which the best one so far would have.

Simulation chooses among the results, and other random numbers confirm the choice.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from attrs import asdict, evolve

from cpesp.evaluate.delays.from_instance import instance_operation, require_runs
from cpesp.evaluate.delays.simulation import simulate_operation
from cpesp.evaluate.instance import judge
from cpesp.model.delays import SEARCH_STREAM, Delays
from cpesp.model.errors import InputError
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork
from cpesp.model.numbers import Number, exact
from cpesp.model.one_period import in_one_period
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.problems.delays.formulation import RiskFormulation
from cpesp.problems.delays.risks import Risk, connection_risks
from cpesp.problems.delays.slack import least_slack, missing_costs
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.integrated.improve import improve
from cpesp.runtime.run import OutOfTime, Run

Solver = Callable[[Instance, Goal, Run, Timetable | None, Watch], Result]
_PAPER_SHARE, _STAGE_SHARES = 0.1, (0.25, 1.0)  # each of what is left
_SEARCH_RUNS = 60
_LONGEST_PER_EVENT = 0.25  # seconds for a stage, since a small network can't end it with a proof
_EXPECTED = "expected"


def solve_under_delays(
    on_paper: Solver, instance: Instance, goal: Goal, run: Run, start: Timetable | None, watch: Watch
) -> Result:
    _require_support(instance, goal, run)
    plain, confirming = evolve(goal, mean_delay=None), Delays(goal.mean_delay or 0, seed=run.options.seed)
    searching = evolve(confirming, runs=_SEARCH_RUNS, stream=SEARCH_STREAM)
    with run.limited_to(_PAPER_SHARE):
        paper = on_paper(instance, plain, run, start, watch)
    if paper.status == "unknown" and not run.should_stop():
        paper = on_paper(instance, evolve(plain, objective="feasible"), run, start, watch)
    if paper.timetable is None:
        return paper
    judging = partial(_judged, instance, goal.objective)
    incumbent = Incumbent(run, watch, partial(judging, searching), lambda verdict: verdict.metrics[_EXPECTED])
    began = run.elapsed
    incumbent.offer(partial(dict, paper.timetable))
    run.reserve += 4 * min(run.elapsed - began, 0.02 * run.options.seconds)
    incumbent.start_from(start)
    longest = 1 + _LONGEST_PER_EVENT * len(in_one_period(instance).network.events)
    for share in _STAGE_SHARES:
        if incumbent.timetable is not None and not run.should_stop():
            risks = connection_risks(instance, incumbent.timetable, searching)
            with suppress(OutOfTime), run.limited_to(share, longest):
                found = _searched(instance, goal.objective, risks, incumbent.timetable, run)
                incumbent.offer(partial(dict, found))
    best = incumbent.timetable or paper.timetable
    metrics = dict(judging(confirming, best).metrics)
    objective = metrics.pop(_EXPECTED)
    reason = "the objective is a simulated mean, so there is no bound; the other figures are on paper"
    return Result(
        status="feasible",
        timetable=best,
        objective=objective,
        details=metrics,
        reason=reason,
        seconds=run.elapsed,
    )


def _require_support(instance: Instance, goal: Goal, run: Run) -> None:
    require_runs(instance)
    if run.options.engine != "auto":
        raise InputError("a mean delay needs the engine auto")
    if goal.objective == "slack" and not (
        isinstance(instance, EventNetwork)
        and instance.assumptions.max_vehicles is None
        and len({event.period for event in instance.events}) == 1
    ):
        raise InputError(
            "slack under delays needs an event network with one period and no cap on "
            "vehicles; use travel-time"
        )


def _judged(instance: Instance, objective: str, delays: Delays, timetable: Timetable) -> Verdict:
    verdict = judge(instance, timetable)
    day = instance_operation(instance, timetable, "travel-time" if objective == "slack" else objective)
    found = simulate_operation(day, delays, stability=not delays.stream)
    expected = found.travel_time or 0.0
    if objective == "slack":
        assert isinstance(instance, EventNetwork)
        expected = float(verdict.metrics["slack"]) + missing_costs(instance, timetable, delays)
    value: Number = exact(round(expected, 2))
    return evolve(verdict, metrics={**verdict.metrics, _EXPECTED: value, "under_delays": asdict(found)})


def _searched(
    instance: Instance, objective: str, risks: Mapping[int, Risk], start: Timetable, run: Run
) -> Timetable:
    if objective == "slack":
        assert isinstance(instance, EventNetwork)
        return least_slack(instance, risks, start, run)
    formulation = RiskFormulation(instance, objective, risks)
    passing = Incumbent(run, Watch(), lambda _: Verdict(violations=(), metrics={}))  # the caller judges
    passing.start_from(start)
    improve(formulation, run, passing)
    return passing.result().timetable or start
