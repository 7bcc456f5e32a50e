"""The timetable with the least weighted slack."""

from collections.abc import Callable
from functools import partial

from attrs import evolve

from cpesp.evaluate.network import judge_network
from cpesp.graph.translate import translate
from cpesp.model.network import EventNetwork, EventTimes
from cpesp.model.result import Result
from cpesp.problems.feasibility.decide import NO_TIMETABLE, find_first
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.slack import jobs
from cpesp.problems.slack.certifying import certificate_of, checked_certificate
from cpesp.problems.slack.cycle_sum import CycleSum
from cpesp.problems.slack.minimise import SMALL, minimise
from cpesp.runtime.run import Run


def solve_slack(network: EventNetwork, run: Run, start: EventTimes | None, watch: Watch) -> Result:
    """If the watch takes certificates, it gets the trivial one first."""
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
    if watch.on_certificate:
        watch.on_certificate(checked_certificate(network))
    if run.should_stop() or incumbent.objective == incumbent.bound:
        return incumbent.result()
    if run.options.engine == "auto" and len(network.activities) - len(network.events) > SMALL:
        for _ in range(run.options.workers):
            run.pool.submit(jobs.load_annealer)
    translation = translate(network, weighted=True, coarsen=not watch.on_certificate)

    least: int | None = None

    def on_news(cost: int, bound: int, times: Callable[[], list[int]]) -> None:
        nonlocal least
        if cost != least:
            least = cost
            incumbent.announce(translation.slack(cost), lambda: translation.event_times(times()))
        incumbent.bounded(translation.slack(bound))

    def on_proof(proof: CycleSum) -> None:
        assert watch.on_certificate
        watch.on_certificate(certificate_of(translation, proof))

    if not run.should_stop():
        first = translation.node_times(incumbent.timetable)
        minimise(translation.graph, first, run, on_news, on_proof=on_proof if watch.on_certificate else None)
    result = incumbent.result()
    if translation.rounded and result.status == "feasible":
        step = f"{float(translation.cost_unit / translation.grid):.3g}"
        reason = "the weights are too large or too fine to add up exactly"
        return evolve(result, reason=f"{reason}, so the search saw them in steps of {step}")
    return result
