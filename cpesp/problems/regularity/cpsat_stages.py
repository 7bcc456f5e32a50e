"""CP-SAT as a staged solver: each stage's result becomes a constraint and a hint."""

from ortools.sat.python.cp_model import LinearExpr

from cpesp.engines.cpsat import solve_model
from cpesp.engines.lexicographic import Reporter
from cpesp.problems.regularity.bottleneck_cp import BottleneckModel
from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding


class CpSatStages:
    def __init__(self, problem: BottleneckProblem, times: list[int], seed: int, threads: int) -> None:
        self._problem, self._times, self._seed, self._threads = problem, times, seed, threads
        self._built = BottleneckModel(problem)

    def has_costs(self, stage: int) -> bool:
        return bool(self._built.stage_costs[stage])

    def minimise(self, stage: int, meter: Meter, report: Reporter) -> tuple[Finding, int]:
        built = self._built
        built.hint(self._times)
        built.model.minimize(LinearExpr.sum(built.stage_costs[stage]))
        finding = solve_model(built.model, built.times, meter, self._seed, self._threads, report=report)
        self._times = finding.times or self._times
        return finding, self._problem.stage_cost(stage, self._times)

    def hold(self, stage: int, cost: int) -> None:
        self._built.model.add(LinearExpr.sum(self._built.stage_costs[stage]) <= cost)
