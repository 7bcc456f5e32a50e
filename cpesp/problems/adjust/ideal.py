"""The ideal timetable, which ignores the tracks (Polinder et al. 2022, section 4.1)."""

from itertools import accumulate

from attrs import evolve

from cpesp.model.goal import Goal
from cpesp.model.instance import assuming
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Result, Timetable
from cpesp.problems.incumbent import Watch
from cpesp.problems.integrated.improve import first_incumbent, improve
from cpesp.problems.passengers import jobs
from cpesp.problems.passengers.formulation import PassengerFormulation
from cpesp.problems.passengers.solve import solve_passengers
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts

OBJECTIVE = "perceived-time"
_LARGEST_PAIRS_SHARE = 0.3
_MOST_EXACT_PAIRS = 60
_SKETCH_SHARE, _EXACT_SHARE = 0.08, 0.5


def ideal_timetable(plan: Plan, run: Run) -> Result:
    """By search: first for the largest pairs, and from there for all."""
    free = _without_tracks(plan)
    with run.limited_to(_SKETCH_SHARE):
        sketch = solve_passengers(_for_largest_pairs(free), Goal(OBJECTIVE), run, None, Watch())
    return solve_passengers(free, Goal(OBJECTIVE), run, sketch.timetable, Watch())


def relax_and_fix(plan: Plan, run: Run) -> Result:
    """The paper's way, with CP-SAT for the largest pairs. Its timetable is the start for all pairs."""
    free = _without_tracks(plan)
    with run.limited_to(_EXACT_SHARE):
        sketch = _in_ever_finer_models(
            PassengerFormulation(_for_largest_pairs(free, _MOST_EXACT_PAIRS), OBJECTIVE), run
        )
    whole = PassengerFormulation(free, OBJECTIVE)
    incumbent, _ = first_incumbent(
        whole, lambda verdict: verdict.metrics["perceived_time"], run, sketch, Watch()
    )
    if incumbent.timetable is not None:
        improve(whole, run, incumbent, polishing=True)
    return incumbent.result()


def _in_ever_finer_models(formulation: PassengerFormulation, run: Run) -> Timetable | None:
    """Each starts from the last one's timetable, which is priced with the passengers' true routes."""
    first = first_incumbent(formulation, None, run, None, Watch())[0].timetable
    if first is None:
        return None
    part = Part(formulation.contracted, 1, formulation.solution(first), formulation.price)
    steps = [(True, 1), (False, 1), (False, None)]  # whether the choices are rough, and the most transfers

    def next_step(_: object, share: float) -> Job | None:
        left, threads = steps[part.started.total() :], run.options.workers
        busy = part.running.total() or not left
        return None if busy else Job(jobs.cpsat_from, share / len(left), (*left[0], threads), threads)

    solve_parts(run, [part], next_step)
    return formulation.timetable(part.times or [])


def _without_tracks(plan: Plan) -> Plan:
    return assuming(plan.without_tracks().at_highest_frequencies(), max_vehicles=None)


def _for_largest_pairs(plan: Plan, most: int | None = None) -> Plan:
    demand = sorted((d for d in plan.demand if d.origin != d.destination), key=lambda each: -each.customers)
    totals = list(accumulate(each.customers for each in demand))
    largest = demand[: 1 + sum(total < _LARGEST_PAIRS_SHARE * totals[-1] for total in totals)]
    return evolve(plan, demand=tuple(largest[:most]))
