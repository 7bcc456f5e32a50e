"""One incremental SAT solver for all stages: costs are assumed away, and a stage's last assumptions stay."""

from functools import partial

from cpesp.engines.lexicographic import Reporter
from cpesp.engines.maxsat import Descent
from cpesp.engines.sat import SatSolver
from cpesp.problems.regularity.bottleneck_sat import BottleneckEncoding
from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.runtime.budget import Budget, Meter
from cpesp.runtime.finding import Finding


class SatStages:
    def __init__(self, problem: BottleneckProblem, times: list[int], seed: int, proving: bool) -> None:
        self._problem, self._times, self._proving = problem, times, proving
        self._encoding = BottleneckEncoding(problem)
        self._solver = SatSolver(self._encoding, Budget(0).open(), seed)
        self._held: list[int] | None = None

    def has_costs(self, stage: int) -> bool:
        return any(bottleneck.stage == stage for bottleneck in self._problem.bottlenecks)

    def minimise(self, stage: int, meter: Meter, report: Reporter) -> tuple[Finding, int]:
        price = partial(self._problem.stage_cost, stage)
        self._solver.meter = meter
        ladders = [
            (max(bottleneck.levels()[:2]), partial(self._encoding.ladder, bottleneck))
            for bottleneck in self._problem.bottlenecks
            if bottleneck.stage == stage
        ]
        descent = Descent(self._solver, price, report)
        later = any(bottleneck.stage > stage for bottleneck in self._problem.bottlenecks)
        finding = descent.run(ladders, self._proving, to_the_end=later)
        self._times, self._held = finding.times or self._times, descent.final_assumptions
        cost = price(self._times)
        if later and self._held is None:
            # What will be held is narrower than the stage's optima, so the stage must count as open.
            finding = finding._replace(bound=min(finding.bound, cost - 1) if cost else 0)
        return finding, cost

    def hold(self, stage: int, cost: int) -> None:
        """After a proof the assumptions describe the optima. Otherwise no bottleneck may get dearer."""
        if self._held is not None:
            self._encoding.add(*([literal] for literal in self._held))
            return
        for bottleneck in self._problem.bottlenecks:
            for edge in bottleneck.edges if bottleneck.stage == stage else ():
                self._encoding.require(edge._replace(costs=edge.costs.at_most(bottleneck.cost(self._times))))
