"""Has a plan any timetable?"""

from collections.abc import Callable
from functools import partial

from cpesp.evaluate.instance import judge
from cpesp.evaluate.plan import judge_plan
from cpesp.graph.offsets import OffsetModel
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.problems.feasibility.decide import NO_TIMETABLE
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.regularity.limits import MultiLineLimits
from cpesp.runtime.run import Run


def solve_plan_feasibility(plan: Plan, run: Run, start: Timetable | None, watch: Watch) -> Result:
    offsets, incumbent = OffsetModel(plan), Incumbent(run, watch, judge_of(plan))
    if find_first_timetable(offsets, run, start, incumbent):
        return incumbent.result()
    return incumbent.refuted(NO_TIMETABLE)


def judge_of(plan: Plan) -> Callable[[Timetable], Verdict]:
    """Rolling fixed lines out takes a while, so it is done only where vehicles are limited."""
    return partial(judge_plan if plan.fixed and plan.assumptions.max_vehicles is None else judge, plan)


def find_first_timetable(
    offsets: OffsetModel, run: Run, start: Timetable | None, incumbent: Incumbent
) -> bool:
    """Gives the incumbent a timetable, if time allows. False is a proof that none exists."""
    incumbent.start_from(start)
    if incumbent.timetable is not None:
        return True
    headway = 0 if offsets.plan.allow_simultaneous else 1
    if offsets.plan.stops and offsets.headway_cap < headway:
        return False
    times, infeasible = MultiLineLimits(offsets).decide(offsets.hard_graph(headway), run)
    if times is not None:
        incumbent.offer(lambda: offsets.timetable(times))
    return not infeasible
