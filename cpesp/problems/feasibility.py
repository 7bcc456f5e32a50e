"""Is there any timetable?"""

from functools import partial
from typing import NamedTuple

from cpesp.engines import jobs
from cpesp.engines.campaign import pursue
from cpesp.engines.greedy import place_greedily
from cpesp.engines.part import Job, Part
from cpesp.engines.run import Run
from cpesp.evaluate.network import judge_network
from cpesp.model.errors import InputError
from cpesp.model.network import EventNetwork, EventTimes
from cpesp.model.options import Options
from cpesp.model.result import Result
from cpesp.presolve.graph import Graph
from cpesp.presolve.reduction import presolve
from cpesp.presolve.translate import translate
from cpesp.problems.incumbent import Incumbent, Watch

_MOST_CLAUSES_BY_CHOICE = 4_000_000
_MOST_CLAUSES = 60_000_000
NO_TIMETABLE = "the activities contradict each other"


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
    if run.options.engine == "auto" and (times := place_greedily(graph, run.next_seed(), run.should_stop)):
        return Decision(times)
    reduction = presolve(graph, run.should_stop)
    if reduction is None:
        return Decision(infeasible=True)
    parts = [Part(part, len(part.edges)) for part in reduction.parts]
    pursue(run, parts, partial(_plan, run.options))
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
        return None if busy else Job(jobs.cpsat, share, (options.form, options.workers), options.workers)
    if options.engine == "sat":
        require_sat_sized(part.problem)
    elif part.problem.order_clauses() > _MOST_CLAUSES_BY_CHOICE:
        return Job(jobs.cpsat, share, (options.form, 1))
    return Job(jobs.sat_decide, share, ({"phase": part.started.total() % 2},))
