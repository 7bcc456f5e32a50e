"""CP-SAT on a contracted network: something better than the best known, or a proof that there is nothing."""

from collections.abc import Callable
from typing import Any

from ortools.sat.python.cp_model import LinearExpr

from cpesp.encodings.cp_model import Expression
from cpesp.engines.cpsat import solve_model
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.integrated.time_variables import ContractedTimes
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish


def slack_cost(timing: ContractedTimes, contracted: ContractedNetwork) -> Expression:
    slacks = [weight * timing.slack(link) for link, weight in contracted.weights.items()]
    return LinearExpr.sum(slacks) - contracted.least_slack_cost


def solve_exactly(
    contracted: ContractedNetwork,
    cost_of: Callable[[ContractedTimes], Expression],
    known: int | None,
    meter: Meter,
    seed: int,
    threads: int,
    hint: list[int] | None = None,
    **settings: Any,
) -> Finding:
    """With a hint it is one step of a heuristic, whose model may be too coarse to bound anything."""
    timing = ContractedTimes(contracted)
    model, cost = timing.model, cost_of(timing)
    if known is not None:
        model.add(cost <= known - 1)
    model.minimize(cost)
    if hint:
        timing.hint(hint)
    else:
        timing.break_symmetry(contracted)
    if model.validate():  # numbers too large for it
        return Finding(exhausted=True)

    def clipped(finding: Finding) -> Finding:
        if hint:
            return finding._replace(bound=0)
        return finding if known is None else finding._replace(bound=min(finding.bound, known))

    found = solve_model(
        model, timing.solution, meter, seed, threads, report=lambda news: publish(clipped(news)), **settings
    )
    if found.infeasible and known is not None:
        return Finding(bound=known, work=found.work, exhausted=True)
    return clipped(found)._replace(exhausted=meter.left > 0.1 * meter.budget.amount)
