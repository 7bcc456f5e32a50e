"""Lowering the cost of a graph with all engines, from valid times."""

from collections.abc import Callable
from functools import partial

from cpesp.engines import jobs as engines
from cpesp.graph.graph import Graph
from cpesp.graph.presolve import presolve
from cpesp.model.options import Options
from cpesp.problems.feasibility.decide import require_sat_sized
from cpesp.problems.slack import jobs
from cpesp.problems.slack.cycle_sum import CycleSum
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts

# By independent cycles: CP-SAT closes a tiny part before the annealer has loaded, and may close a small one.
_TINY, SMALL = 25, 400
_LEAST_FOR_CUTS = 100
_LOADING_SECONDS = 0.7
_CHECKING_PER_EDGE = 3e-4  # seconds, to check and write a certificate
_MOST_CLAUSES = 2_000_000
_BRIEF_SEARCH_PER_EDGE = 1e-3
_LONGEST_SEARCH_PER_EDGE = 0.3
_MERGING_SHARE = 0.12  # in the end, the best of all workers breed with each other


def minimise(
    graph: Graph,
    times: list[int],
    run: Run,
    on_news: Callable[[int, int, Callable[[], list[int]]], None],
    *,
    sparse: bool = False,
    enough: int | None = None,
    on_proof: Callable[[CycleSum], None] | None = None,
) -> None:
    """Improves valid times. `on_news` gets the cost, the bound and a way to build the times.

    `sparse` says that nearly all edges cost nothing at the optimum, so that cores bound it well.
    The search ends at a cost of `enough`.
    With `on_proof`, the cutting planes run to their end, and it gets their proof unless they have none.
    """
    reduction = presolve(graph, run.should_stop)
    assert reduction is not None
    parts = [
        Part(part, len(part.edges), known) for part, known in zip(reduction.parts, reduction.project(times))
    ]

    # The cutting planes need the plain activities, so they see the whole graph as a part of their own.
    whole = Part(graph, 1)
    cutting = run.options.engine == "auto" and not sparse and run.options.bound_share > 0
    cutting = cutting and any(len(part.problem.edges) - part.problem.size > _LEAST_FOR_CUTS for part in parts)

    def hand_over_proof() -> None:
        if on_proof and not whole.settled:
            whole.settled = True
            if whole.proof is not None:
                on_proof(whole.proof)

    def tell() -> None:
        if jobs.cut_bound in whole.exhausted:
            hand_over_proof()
        cost = sum(part.cost or 0 for part in parts)
        bound = max(sum(part.bound for part in parts), whole.bound)
        for part in parts if enough is not None and reduction.constant + cost <= enough else ():
            part.settled = True
        if bound >= cost:
            whole.settled |= on_proof is None
            for part in parts:
                part.bound = part.cost or 0
        on_news(
            reduction.constant + cost,
            reduction.constant + bound,
            partial(reduction.lift, [part.times or [] for part in parts]),
        )

    def plan(part: Part[Graph], share: float) -> Job | None:
        if part is not whole:
            return planner(run.options, part, share)
        wanted = run.left * run.options.bound_share + _LOADING_SECONDS * (not run.repeatable)
        checking = min(len(graph.edges) * _CHECKING_PER_EDGE, run.left / 4) if on_proof else 0
        job = Job(
            jobs.cut_bound, min(wanted, 0.98 * run.left - checking), (reduction.constant, bool(on_proof))
        )
        return None if whole.started.total() else job

    tell()
    planner = {"auto": _plan_auto, "sat": _plan_sat, "cpsat": _plan_cpsat}[run.options.engine]
    if sparse and run.options.engine == "auto":
        planner = _plan_sparse
    solve_parts(run, [*parts, whole] if cutting or on_proof else parts, plan, tell)
    hand_over_proof()
    tell()


def _plan_auto(options: Options, part: Part[Graph], share: float) -> Job | None:
    cycles = len(part.problem.edges) - part.problem.size + 1
    proofs, searches = part.started[engines.cpsat], part.started[jobs.anneal]
    if jobs.anneal in part.exhausted:
        return _plan_cpsat(options, part, share)
    if cycles <= _TINY and not proofs:
        return Job(engines.cpsat, min(share / 2, 1.0), (options.form, 1))
    if cycles <= _TINY and proofs == 1 and part.running[engines.cpsat]:
        return None
    if cycles <= SMALL and not part.running[engines.cpsat] and searches - part.running[jobs.anneal] > proofs:
        return Job(engines.cpsat, share if options.workers > 1 else share / 2, (options.form, 1))
    brief = cycles <= SMALL and searches < options.workers  # so that CP-SAT soon has a good hint
    length = max(part.size * (_BRIEF_SEARCH_PER_EDGE if brief else _LONGEST_SEARCH_PER_EDGE), 0.1)
    if 2 * length < share or cycles <= SMALL:
        return Job(jobs.anneal, length if 2 * length < share else share / (1 + brief))
    if share * options.workers < 2 * _MERGING_SHARE * part.spent:
        return Job(jobs.anneal, share, (list(part.elite),))
    return Job(jobs.anneal, share * (1 - _MERGING_SHARE))


def _plan_sparse(options: Options, part: Part[Graph], share: float) -> Job | None:
    tiny = len(part.problem.edges) - part.problem.size < _TINY
    untried = part.started[jobs.anneal] and not part.started[engines.sat_prove]
    if not tiny and untried and part.problem.order_clauses() < _MOST_CLAUSES:
        return Job(engines.sat_prove, share / 2)
    return _plan_auto(options, part, share)


def _plan_sat(options: Options, part: Part[Graph], share: float) -> Job | None:
    require_sat_sized(part.problem)
    if not part.started[engines.sat_improve]:
        return Job(engines.sat_improve, share if options.workers > 1 else share / 2)
    return None if part.running[engines.sat_prove] else Job(engines.sat_prove, share)


def _plan_cpsat(options: Options, part: Part[Graph], share: float) -> Job | None:
    return (
        None
        if part.running.total()
        else Job(engines.cpsat, share, (options.form, options.workers), options.workers)
    )
