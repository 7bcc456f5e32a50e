"""Running CP-SAT within a budget, and reading its answers with care."""

import math
from collections.abc import Callable, Sequence

from ortools.sat.python import cp_model

from cpesp.encodings.cp_model import Expression
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_DETERMINISTIC_TIME_PER_WORK = 0.5


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, times: Sequence[Expression], report: Callable[[Finding], None]) -> None:
        super().__init__()
        self._times, self._report = times, report

    def on_solution_callback(self) -> None:
        self._report(Finding([self.value(time) for time in self._times]))


def solve_model(
    model: cp_model.CpModel,
    times: Sequence[Expression],
    meter: Meter,
    seed: int,
    threads: int = 1,
    *,
    report: Callable[[Finding], None] = publish,
    slowness: float = 1,
    **settings: int,
) -> Finding:
    """Minimises the model's objective, which must be a cost of 0 or more.

    `slowness` is for models on which CP-SAT's deterministic clock runs slow.
    """
    pace = _DETERMINISTIC_TIME_PER_WORK / slowness * threads
    solver = _solver(meter, seed, threads, pace, settings)
    if model.has_objective():
        solver.best_bound_callback = lambda bound: report(Finding(bound=_whole(bound)))
    status = solver.solve(model, _Reporter(times, report))
    meter.charge(solver.deterministic_time / pace)
    if status == cp_model.INFEASIBLE and _presolve_decided(solver):
        # Its presolve has been known to refute feasible models, so a refutation must survive without it.
        solver = _solver(meter, seed, threads, pace, settings | {"cp_model_presolve": False})
        status = solver.solve(model)
        meter.charge(solver.deterministic_time / pace)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT rejects the model: {model.validate()}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Finding(infeasible=status == cp_model.INFEASIBLE, work=meter.work)
    bound = _whole(solver.best_objective_bound) if model.has_objective() else 0
    return Finding([solver.value(time) for time in times], bound, work=meter.work)


def _solver(
    meter: Meter, seed: int, threads: int, pace: float, settings: dict[str, int]
) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = threads
    parameters.random_seed = seed
    parameters.catch_sigint_signal = False
    if meter.budget.counts_work:
        parameters.max_deterministic_time = max(meter.left, 0.001) * pace
        parameters.interleave_search = threads > 1
    else:
        parameters.max_time_in_seconds = max(meter.left, 0.01)
    for name, value in settings.items():
        setattr(parameters, name, value)
    return solver


def _presolve_decided(solver: cp_model.CpSolver) -> bool:
    return solver.num_conflicts == 0 and solver.num_branches == 0


def _whole(bound: float) -> int:
    """Beyond 2^53 a float skips whole numbers, and CP-SAT's bound may have been rounded up."""
    if not math.isfinite(bound):
        return 0
    return max(math.ceil(bound - 1e-6) - (8 * int(math.ulp(bound)) if bound >= 2**52 else 0), 0)
