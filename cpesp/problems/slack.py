"""The timetable with the least weighted slack."""

from collections.abc import Callable
from functools import partial

from cpesp.engines import jobs
from cpesp.engines.campaign import pursue
from cpesp.engines.part import Job, Part
from cpesp.engines.run import Run
from cpesp.evaluate.network import judge_network
from cpesp.model.network import EventNetwork, EventTimes
from cpesp.model.options import Options
from cpesp.model.result import Result
from cpesp.presolve.graph import Graph
from cpesp.presolve.reduction import presolve
from cpesp.presolve.translate import translate
from cpesp.problems.feasibility import NO_TIMETABLE, find_first, require_sat_sized
from cpesp.problems.incumbent import Incumbent, Watch

# By independent cycles: CP-SAT closes a tiny part before the annealer has loaded, and may close a small one.
_TINY, _SMALL = 25, 400
_BRIEF_SEARCH_PER_EDGE = 1e-3
_LONGEST_SEARCH_PER_EDGE = 0.3


def solve_slack(network: EventNetwork, run: Run, start: EventTimes | None, watch: Watch) -> Result:
    incumbent = Incumbent(
        run, watch, partial(judge_network, network), lambda verdict: verdict.metrics["slack"]
    )
    if not find_first(network, run, start, incumbent):
        return incumbent.refuted(NO_TIMETABLE)
    if incumbent.timetable is None:
        return incumbent.result()
    incumbent.bound = sum(
        a.weight * min(a.upper - a.lower, network.modulus(a) - 1) for a in network.activities if a.weight < 0
    )
    if run.should_stop() or incumbent.objective == incumbent.bound:
        return incumbent.result()
    if run.options.engine == "auto" and len(network.activities) - len(network.events) > _SMALL:
        for _ in range(run.options.workers):
            run.pool.submit(jobs.load_annealer)
    translation = translate(network, weighted=True)

    least: int | None = None

    def on_news(cost: int, bound: int, times: Callable[[], list[int]]) -> None:
        nonlocal least
        if cost != least:
            least = cost
            incumbent.announce(translation.slack(cost), lambda: translation.event_times(times()))
        incumbent.bounded(translation.slack(bound))

    if not run.should_stop():
        minimise(translation.graph, translation.node_times(incumbent.timetable), run, on_news)
    return incumbent.result()


def minimise(
    graph: Graph, times: list[int], run: Run, on_news: Callable[[int, int, Callable[[], list[int]]], None]
) -> None:
    """Improves valid times. `on_news` gets the cost, the bound and a way to build the times."""
    reduction = presolve(graph, run.should_stop)
    assert reduction is not None
    parts = [
        Part(part, len(part.edges), known) for part, known in zip(reduction.parts, reduction.project(times))
    ]

    def tell() -> None:
        cost = reduction.constant + sum(part.cost or 0 for part in parts)
        bound = reduction.constant + sum(part.bound for part in parts)
        on_news(cost, bound, partial(reduction.lift, [part.times or [] for part in parts]))

    tell()
    planner = {"auto": _plan_auto, "sat": _plan_sat, "cpsat": _plan_cpsat}[run.options.engine]
    pursue(run, parts, partial(planner, run.options), tell)
    tell()


def _plan_auto(options: Options, part: Part[Graph], share: float) -> Job | None:
    cycles = len(part.problem.edges) - part.problem.size + 1
    proofs, searches = part.started[jobs.cpsat], part.started[jobs.anneal]
    if jobs.anneal in part.exhausted:
        return _plan_cpsat(options, part, share)
    if cycles <= _TINY and not proofs:
        return Job(jobs.cpsat, min(share / 2, 1.0), (options.form, 1))
    if cycles <= _TINY and proofs == 1 and part.running[jobs.cpsat]:
        return None
    if cycles <= _SMALL and not part.running[jobs.cpsat] and searches - part.running[jobs.anneal] > proofs:
        return Job(jobs.cpsat, share if options.workers > 1 else share / 2, (options.form, 1))
    brief = cycles <= _SMALL and searches < options.workers  # so that CP-SAT soon has a good hint
    length = max(part.size * (_BRIEF_SEARCH_PER_EDGE if brief else _LONGEST_SEARCH_PER_EDGE), 0.1)
    return Job(jobs.anneal, length if 2 * length < share else share / (1 + brief))


def _plan_sat(options: Options, part: Part[Graph], share: float) -> Job | None:
    require_sat_sized(part.problem)
    if not part.started[jobs.sat_improve]:
        return Job(jobs.sat_improve, share if options.workers > 1 else share / 2)
    return None if part.running[jobs.sat_prove] else Job(jobs.sat_prove, share)


def _plan_cpsat(options: Options, part: Part[Graph], share: float) -> Job | None:
    return (
        None
        if part.running.total()
        else Job(jobs.cpsat, share, (options.form, options.workers), options.workers)
    )
