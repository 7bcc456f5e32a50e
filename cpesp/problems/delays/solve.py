"""First the best timetable on paper, then stages that price the risks which the best one so far would have.

Simulation chooses among the results, and other random numbers confirm the choice.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from math import exp

import numpy as np
from attrs import asdict, evolve

from cpesp.evaluate.delays.from_instance import instance_operation, require_runs
from cpesp.evaluate.delays.propagation import Propagation
from cpesp.evaluate.delays.simulation import missed_shares, randomness, simulate_operation
from cpesp.evaluate.instance import judge
from cpesp.graph.costs import from_values
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.translate import translate
from cpesp.model.delays import SEARCH_STREAM, Delays
from cpesp.model.errors import InputError
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork, duration_of
from cpesp.model.numbers import Number, exact
from cpesp.model.one_period import in_one_period
from cpesp.model.passengers import TRANSFER
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.problems.delays.formulation import RiskFormulation
from cpesp.problems.delays.risks import Risk, connection_risks, next_chances
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.integrated.improve import improve
from cpesp.problems.slack.minimise import minimise
from cpesp.runtime.run import OutOfTime, Run

Solver = Callable[[Instance, Goal, Run, Timetable | None, Watch], Result]
_PAPER_SHARE, _STAGE_SHARES = 0.1, (0.25, 1.0)  # each of what is left
_SEARCH_RUNS = 60
_FINER = 16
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
    incumbent.start_from(paper.timetable)
    run.reserve += 5 * min(run.elapsed - began, 0.02 * run.options.seconds)
    incumbent.start_from(start)
    longest = 1 + _LONGEST_PER_EVENT * len(in_one_period(instance).network.events)
    for share in _STAGE_SHARES:
        if incumbent.timetable is not None and not run.should_stop():
            risks = connection_risks(instance, incumbent.timetable, searching)
            with suppress(OutOfTime), run.limited_to(share, longest):
                incumbent.start_from(_searched(instance, goal.objective, risks, incumbent.timetable, run))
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
        expected = float(verdict.metrics["slack"]) + _missing_costs(instance, timetable, delays)
    value: Number = exact(round(expected, 2))
    return evolve(verdict, metrics={**verdict.metrics, _EXPECTED: value, "under_delays": asdict(found)})


def _missing_costs(network: EventNetwork, timetable: Timetable, delays: Delays) -> float:
    """The weight of each change, times how often it is missed and the wait for the next chance."""
    day, at = instance_operation(network, timetable), {e.id: at for at, e in enumerate(network.events)}
    changes = [a for a in network.activities if a.kind == TRANSFER and a.weight > 0]
    rows = [(at[a.tail], at[a.head], duration_of(network, a, timetable), a.lower) for a in changes]
    arcs, costs = (
        np.array(rows, np.int64).reshape(-1, 4),
        next_chances(network, changes) * [float(a.weight) for a in changes],
    )
    spreading, random = Propagation(day, delays), randomness(delays)
    days = (
        missed_shares(day, arcs, spreading.sample(random)[0], spreading.counted) for _ in range(delays.runs)
    )
    return sum(float(costs @ missed) for missed in days) / delays.runs


def _searched(
    instance: Instance, objective: str, risks: Mapping[int, Risk], start: Timetable, run: Run
) -> Timetable | None:
    if objective == "slack":
        assert isinstance(instance, EventNetwork)
        return _least_slack(instance, risks, start, run)
    formulation = RiskFormulation(instance, objective, risks)
    passing = Incumbent(run, Watch(), lambda _: Verdict(violations=(), metrics={}))  # the caller judges
    passing.start_from(start)
    improve(formulation, run, passing)
    return passing.result().timetable


def _least_slack(network: EventNetwork, risks: Mapping[int, Risk], start: Timetable, run: Run) -> Timetable:
    translation, period = translate(network, weighted=True, coarsen=False), network.events[0].period
    edges, latest = [], [lambda: translation.node_times(start)]
    for (tail, head, costs), a in zip(translation.graph.edges, translation.activities):
        finer = costs._replace(
            pieces=tuple((s, n, _FINER * first, _FINER * slope) for s, n, first, slope in costs.pieces)
        )
        if a.id in risks and a.weight > 0:
            most = _FINER * float(a.weight / translation.cost_unit) * risks[a.id].loss
            table = from_values(round(most * exp(-buffer / risks[a.id].reach)) for buffer in range(period))
            finer = finer.plus(table.shifted(a.lower))
        edges.append(Edge(tail, head, finer))
    minimise(Graph(len(network.events), edges), latest[0](), run, lambda _, __, times: latest.append(times))
    return translation.event_times(latest[-1]())
