"""Lowering the cost of a formulation with search and CP-SAT."""

from collections.abc import Callable
from functools import partial

from cpesp.evaluate.instance import judge
from cpesp.graph.joint import Capacity
from cpesp.model.errors import InputError
from cpesp.model.limits import WIDEST_PERIOD
from cpesp.model.numbers import Number
from cpesp.model.options import Options
from cpesp.model.result import Timetable, Verdict
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.integrated.formulation import Formulation
from cpesp.runtime.finding import Finding
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts

# By the model's size: CP-SAT may close a small one, and can't even build one beyond the largest.
SMALL_MODEL, LARGEST_MODEL = 1500, 300_000
_BRIEF_SEARCH = 1.5
_GROWTH = 3
_LONGEST_WITH_PLACES = 6


def first_incumbent(
    formulation: Formulation,
    value: Callable[[Verdict], Number] | None,
    run: Run,
    start: Timetable | None,
    watch: Watch,
) -> tuple[Incumbent, str | None]:
    """It has the start or a first timetable, if time allows. With it comes why there is none, if proved."""
    incumbent = Incumbent(run, watch, partial(judge, formulation.instance), value)
    incumbent.start_from(start)
    return incumbent, formulation.find_first(run, incumbent) if incumbent.timetable is None else None


def improve(
    formulation: Formulation,
    run: Run,
    incumbent: Incumbent,
    *,
    bound: int = 0,
    proving: bool = True,
    enough: int | None = None,
    polishing: bool = False,
) -> Part[ContractedNetwork]:
    """From the incumbent's timetable, until it meets the bound, given or found.

    Without `proving`, only the plain bound is passed on. It stops once it is known whether a cost of `enough`
    can be reached.
    """
    assert incumbent.timetable is not None
    part = Part(formulation.contracted, 1, formulation.solution(incumbent.timetable), formulation.price)
    part.absorb(Finding(bound=min(max(formulation.plain_bound, bound), part.cost or 0)))
    least = part.cost if formulation.value(part.cost or 0) == incumbent.objective else None

    def on_news() -> None:
        nonlocal least
        if part.cost is not None and part.cost != least:
            least = part.cost
            incumbent.announce(formulation.value(least), partial(formulation.timetable, part.times or []))
        part.settled = enough is not None and not part.bound <= enough < (part.cost or 0)
        incumbent.bounded(formulation.value(part.bound if proving else formulation.plain_bound))

    on_news()
    improve_parts(formulation, [part], run, on_news, polishing)
    on_news()
    return part


def improve_parts(
    formulation: Formulation,
    parts: list[Part[ContractedNetwork]],
    run: Run,
    on_news: Callable[[], None] = lambda: None,
    polishing: bool = False,
) -> None:
    """The parts differ in their caps alone. With `polishing`, the search stays near their solutions."""
    if run.options.engine == "sat":
        raise InputError("the engine sat can't optimise passengers or vehicles; use auto or cpsat")
    if run.options.engine == "cpsat" and formulation.model_size > LARGEST_MODEL:
        raise InputError("the route sets are too large for the engine cpsat; use auto")
    solve_parts(run, parts, partial(_next_job, formulation, run.options, polishing), on_news)


def _next_job(
    formulation: Formulation, options: Options, polishing: bool, part: Part[ContractedNetwork], share: float
) -> Job | None:
    search, cpsat, size = formulation.search_job, formulation.exact_job, formulation.model_size

    def exact(amount: float, threads: int) -> Job:
        return Job(cpsat, amount, (part.cost, threads, options.techniques), threads)

    finished = cpsat in part.exhausted
    if options.engine == "cpsat" or part.problem.period > WIDEST_PERIOD:
        idle = finished or part.running.total() or size > LARGEST_MODEL
        return None if idle else exact(share, options.workers)
    placed = any(isinstance(rule, Capacity) for rule in part.problem.rules)
    if placed and share > _LONGEST_WITH_PLACES and (size > SMALL_MODEL or finished):
        return Job(search, share / 3, (polishing,))  # the next one assigns the platforms anew
    if size > SMALL_MODEL or finished:
        return Job(search, share, (polishing,))
    searches, proofs = part.started[search], part.started[cpsat]
    searched = searches - part.running[search]
    if searches and not part.running[cpsat] and (searched > proofs or part.running[search]):
        # Tries grow longer, so that each has the search's latest result to beat.
        length = _BRIEF_SEARCH * _GROWTH ** min(proofs, 30) if options.workers > 1 else share / 2
        return exact(length if 2 * length <= share else share, 1)
    return Job(search, share if searches else min(_BRIEF_SEARCH, share / 4), (False,))
