"""Has a line plan any timetable?"""

from functools import partial

from cpesp.engines.run import Run
from cpesp.evaluate.lineplan import judge_plan
from cpesp.model.lineplan import FirstDepartures, LinePlan
from cpesp.model.result import Result
from cpesp.presolve.spacing import Spacing
from cpesp.problems.feasibility import decide
from cpesp.problems.incumbent import Incumbent, Watch


def solve_plan_feasibility(plan: LinePlan, run: Run, start: FirstDepartures | None, watch: Watch) -> Result:
    spacing, incumbent = Spacing(plan), Incumbent(run, watch, partial(judge_plan, plan))
    if find_first_departures(spacing, run, start, incumbent):
        return incumbent.result()
    return incumbent.refuted(infeasibility_in_words(spacing, run))


def find_first_departures(
    spacing: Spacing, run: Run, start: FirstDepartures | None, incumbent: Incumbent
) -> bool:
    """Gives the incumbent a timetable, if time allows. False is a proof that none exists."""
    incumbent.start_from(start)
    if incumbent.timetable is not None:
        return True
    headway = 0 if spacing.plan.allow_simultaneous else 1
    if spacing.plan.stops and spacing.headway_cap < headway:
        return False
    times, infeasible = decide(spacing.hard_graph(headway), run)
    if times is not None:
        incumbent.offer(lambda: spacing.first_departures(times))
    return not infeasible


def infeasibility_in_words(spacing: Spacing, run: Run) -> str:
    return "TODO"
