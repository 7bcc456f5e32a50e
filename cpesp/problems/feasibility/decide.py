"""Is there any timetable?"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from cpesp.engines import jobs as engines
from cpesp.engines.greedy import place_greedily
from cpesp.evaluate.network import judge_network
from cpesp.graph.graph import Graph
from cpesp.graph.headways import overloaded_group
from cpesp.graph.presolve import presolve
from cpesp.graph.translate import translate
from cpesp.model.errors import InputError
from cpesp.model.network import EventNetwork, EventTimes
from cpesp.model.options import Options
from cpesp.model.result import Result
from cpesp.problems.feasibility import jobs
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.runtime.finding import Finding
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts

MOST_CLAUSES_BY_CHOICE = 4_000_000
_MOST_CLAUSES = 60_000_000
_PATIENCE = 2.0
_EDGES_PER_SECOND = 2000
_TURN_GROWTH = 3.0
NO_TIMETABLE = "the activities contradict each other; cpesp explain shows where"


class Decision(NamedTuple):
    times: list[int] | None = None
    infeasible: bool = False


def solve_feasibility(network: EventNetwork, run: Run, start: EventTimes | None, watch: Watch) -> Result:
    incumbent = Incumbent(run, watch, partial(judge_network, network))
    return (
        incumbent.result() if find_first(network, run, start, incumbent) else incumbent.refuted(NO_TIMETABLE)
    )


def find_first(network: EventNetwork, run: Run, start: EventTimes | None, incumbent: Incumbent) -> bool:
    """Gives the incumbent a timetable, if time allows. False is a proof that none exists."""
    incumbent.start_from(start)
    if incumbent.timetable is not None:
        return True
    translation = translate(network, weighted=False)
    times, infeasible = decide(translation.graph, run)
    if times is not None:
        incumbent.offer(lambda: translation.event_times(times))
    return not infeasible


def decide(graph: Graph, run: Run) -> Decision:
    """With the engine `auto`, cheap arguments for either answer come before any solver."""
    shortcuts = run.options.engine == "auto"
    if shortcuts and (times := place_greedily(graph, run.next_seed(), run.should_stop)) is not None:
        return Decision(times)
    reduction = presolve(graph, run.should_stop)
    if reduction is None:
        return Decision(infeasible=True)
    parts = [Part(part, len(part.edges)) for part in reduction.parts]
    for part in parts if shortcuts else ():
        part.absorb(Finding(place_greedily(part.problem, run.next_seed(), run.should_stop, _PATIENCE)))
        if not part.closed and not run.should_stop() and overloaded_group(part.problem):
            return Decision(infeasible=True)
    if (
        shortcuts
        and not run.should_stop()
        and not all(part.closed for part in parts)
        and overloaded_group(graph)
    ):
        return Decision(infeasible=True)  # merging tables can blur a group
    solve_parts(run, parts, partial(_plan, run.options))
    solved = [part.times for part in parts if part.times is not None]
    if len(solved) < len(parts):
        return Decision(infeasible=any(part.infeasible for part in parts))
    return Decision(reduction.lift(solved))


def require_sat_sized(graph: Graph) -> None:
    if (clauses := graph.order_clauses()) > _MOST_CLAUSES:
        raise InputError(f"the SAT encoding would need {clauses:,} clauses; use the engine auto or cpsat")


def _plan(options: Options, part: Part[Graph], share: float) -> Job | None:
    if options.engine == "cpsat":
        busy = part.running.total()
        return None if busy else Job(engines.cpsat, share, (options.form, options.workers), options.workers)
    if options.engine == "sat":
        require_sat_sized(part.problem)
        return Job(engines.sat_decide, share, (_sat_settings(part),))
    return _race(options, part, share)


def _race(options: Options, part: Part[Graph], share: float) -> Job:
    """Each engine wins somewhere, so they take turns that grow longer.

    Local search is best on the feasible side, and gets half the time. No-overlap is best on the other, and
    SAT where windows are narrow.
    """
    entrants: dict[Callable[..., Finding], tuple[float, tuple[object, ...]]] = {
        jobs.count_then_sat: (1.0, (_sat_settings(part), not part.started[jobs.count_then_sat])),
        jobs.breakout: (4.0, ()),
        engines.cpsat: (3.0, ("interval" if options.form == "auto" else options.form, 1)),
    }
    clauses = part.problem.order_clauses()
    fit = [
        e
        for e in entrants
        if e not in part.exhausted and (e is not jobs.count_then_sat or clauses <= MOST_CLAUSES_BY_CHOICE)
    ]
    engine = min(fit, key=lambda e: (part.running[e], part.started[e]))
    turn, arguments = entrants[engine]
    length = turn * max(1, part.size / _EDGES_PER_SECOND) * _TURN_GROWTH ** min(part.started[engine], 30)
    return Job(engine, min(length, share), arguments)


def _sat_settings(part: Part[Graph]) -> dict[str, int]:
    earlier = part.started[engines.sat_decide] + part.started[jobs.count_then_sat]
    return {"phase": 0, "stabilizeonly": 1} if earlier % 2 else {}
