"""Minimising any number of objectives one after another, with any solver that can hold a value."""

from collections.abc import Callable, Sequence
from typing import Protocol

from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

Reporter = Callable[[Finding], None]


class StagedSolver(Protocol):
    def has_costs(self, stage: int) -> bool: ...

    def minimise(self, stage: int, meter: Meter, report: Reporter) -> tuple[Finding, int]:
        """The best times and a bound for this stage alone, and the stage's cost under those times."""

    def hold(self, stage: int, cost: int) -> None:
        """From now on the stage costs no more than that."""


def minimise_in_stages(solver: StagedSolver, units: Sequence[int], meter: Meter) -> Finding:
    """The bound is the sum of the stages' bounds times their units.

    A stage left open is held at its best value. Later bounds then prove nothing, and are dropped.
    """
    stages = [stage for stage in range(len(units)) if solver.has_costs(stage)]
    times, bound, proving = None, 0, True
    for stage in stages:
        unit = units[stage] if proving else 0

        def report(finding: Finding, earlier: int = bound, unit: int = unit) -> None:
            publish(Finding(finding.times, earlier + unit * finding.bound))

        own = meter.share(meter.left if stage == stages[-1] else meter.left / 2)
        finding, cost = solver.minimise(stage, own, report)
        times, bound = finding.times or times, bound + unit * finding.bound
        proving = proving and finding.bound >= cost
        publish(Finding(times, bound))
        solver.hold(stage, cost)
    return Finding(times, bound, work=meter.work)
