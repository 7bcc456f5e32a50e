"""Has a line plan any timetable?"""

from collections.abc import Callable
from functools import partial

from cpesp.evaluate.instance import judge
from cpesp.evaluate.lineplan import judge_plan
from cpesp.graph.offsets import OffsetModel
from cpesp.model.plan.lines import FirstDepartures, LinePlan
from cpesp.model.result import Result, Verdict
from cpesp.problems.feasibility.decide import NO_TIMETABLE
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.regularity.limits import MultiLineLimits
from cpesp.runtime.run import Run


def solve_plan_feasibility(plan: LinePlan, run: Run, start: FirstDepartures | None, watch: Watch) -> Result:
    offsets, incumbent = OffsetModel(plan), Incumbent(run, watch, judge_of(plan))
    if find_first_departures(offsets, run, start, incumbent):
        return incumbent.result()
    return incumbent.refuted(NO_TIMETABLE)


def judge_of(plan: LinePlan) -> Callable[[FirstDepartures], Verdict]:
    """Counting vehicles takes a while, so it is done only where they are limited."""
    return partial(judge_plan if plan.assumptions.max_vehicles is None else judge, plan)


def find_first_departures(
    offsets: OffsetModel, run: Run, start: FirstDepartures | None, incumbent: Incumbent
) -> bool:
    """Gives the incumbent a timetable, if time allows. False is a proof that none exists."""
    incumbent.start_from(start)
    if incumbent.timetable is not None:
        return True
    headway = 0 if offsets.plan.allow_simultaneous else 1
    if offsets.plan.stops and offsets.headway_cap < headway:
        return False
    times, infeasible = MultiLineLimits(offsets.plan).decide(offsets.hard_graph(headway), run)
    if times is not None:
        incumbent.offer(lambda: offsets.first_departures(times))
    return not infeasible
