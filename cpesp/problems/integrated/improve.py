"""Lowering the cost of an operation with search and CP-SAT."""

from collections.abc import Callable
from functools import partial

from cpesp.model.errors import InputError
from cpesp.model.options import Options
from cpesp.problems.feasibility.decide import decide
from cpesp.problems.integrated.contracted import Operation
from cpesp.problems.integrated.formulation import Staging
from cpesp.problems.passengers import jobs
from cpesp.runtime.finding import Finding
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import pursue

# By `_model_size`: CP-SAT may close a small model, and can't even build one beyond the largest.
_SMALL, _LARGEST = 1500, 300_000
_BRIEF_SEARCH = 1.5
_GROWTH = 3


def first_solution(operation: Operation, run: Run) -> Finding:
    """Without the optional trains, whatever the vehicles."""
    flags = [0] * operation.trains
    times, infeasible = decide(operation.hard_graph(flags), run)
    return Finding(None if times is None else [*times, *flags], infeasible=infeasible)


def operate(
    staging: Staging,
    solution: list[int],
    run: Run,
    on_news: Callable[[Part[Operation]], None],
    *,
    bound: int = 0,
    max_transfers: int | None = None,
    polishing: bool = False,
) -> Part[Operation]:
    """Improves a valid solution. The work ends when it meets the bound, given or found."""
    part = Part(staging.operation, 1, solution, staging.price)
    part.absorb(Finding(bound=min(max(staging.plain_bound, bound), part.cost or 0)))
    on_news(part)
    operate_all([part], run, lambda: on_news(part), max_transfers, polishing)
    on_news(part)
    return part


def operate_all(
    parts: list[Part[Operation]],
    run: Run,
    on_news: Callable[[], None] = lambda: None,
    max_transfers: int | None = None,
    polishing: bool = False,
) -> None:
    """The parts differ in their caps alone. With `polishing`, the search stays near their solutions."""
    size = _model_size(parts[0].problem) if parts else 0
    if run.options.engine == "sat":
        raise InputError("the engine sat can't optimise passengers or vehicles; use auto or cpsat")
    if run.options.engine == "cpsat" and size > _LARGEST:
        raise InputError("the route sets are too large for the engine cpsat; use auto")
    pursue(run, parts, partial(_plan, run.options, size, max_transfers, polishing), on_news)


def is_small(operation: Operation) -> bool:
    return _model_size(operation) <= _SMALL


def _model_size(operation: Operation) -> int:
    if not operation.riders:
        return 0 if operation.fewest else len(operation.weights) + len(operation.rules)
    riders = operation.riders
    starts = (len(riders.departures.get(origin, ())) for origin, _ in riders.pairs)
    return sum(count * (count if riders.pricing.adaption else 3) for count in starts)


def _plan(
    options: Options,
    size: int,
    max_transfers: int | None,
    polishing: bool,
    part: Part[Operation],
    share: float,
) -> Job | None:
    def exact(amount: float, threads: int) -> Job:
        return Job(jobs.cpsat, amount, (part.cost, threads, options.techniques, max_transfers), threads)

    finished = jobs.cpsat in part.exhausted
    if options.engine == "cpsat" or jobs.search in part.exhausted:
        idle = finished or part.running.total() or size > _LARGEST
        return None if idle else exact(share, options.workers)
    if size > _SMALL or finished:
        return Job(jobs.search, share, (polishing,))
    searches, proofs = part.started[jobs.search], part.started[jobs.cpsat]
    searched = searches - part.running[jobs.search]
    if searches and not part.running[jobs.cpsat] and (searched > proofs or part.running[jobs.search]):
        # Tries grow longer, so that each has the search's latest result to beat.
        length = _BRIEF_SEARCH * _GROWTH ** min(proofs, 30) if options.workers > 1 else share / 2
        return exact(length if 2 * length <= share else share, 1)
    return Job(jobs.search, share if searches else min(_BRIEF_SEARCH, share / 4))
