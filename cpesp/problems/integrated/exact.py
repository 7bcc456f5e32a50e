"""CP-SAT on an operation: something better than the best known, or a proof that there is nothing."""

from collections.abc import Collection
from functools import partial

from ortools.sat.python.cp_model import LinearExpr

from cpesp.engines.cpsat import solve_model
from cpesp.problems.integrated.contracted import Operation
from cpesp.problems.integrated.time_variables import OperationClock
from cpesp.problems.passengers.encoding import passenger_cost
from cpesp.problems.vehicles.encoding import count_vehicles
from cpesp.runtime.budget import Budget, Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_SLOWNESS = 15


def solve_exactly(
    operation: Operation,
    known: int | None,
    meter: Meter,
    seed: int,
    threads: int,
    techniques: Collection[str],
    max_transfers: int | None,
) -> Finding:
    """A rough model of passengers tends to fall into independent parts, and its bound is often enough."""
    solve = partial(_solve, operation, known, seed, threads, techniques, max_transfers)
    if max_transfers is not None or not (operation.riders and operation.riders.pricing.adaption):
        return solve(meter, rough=False)
    first = solve(Budget(meter.left / 2, meter.budget.counts_work).open(), rough=True)
    meter.charge(first.work)
    if first.infeasible or (known is not None and first.bound >= known):
        return first
    publish(first)
    second = solve(meter, rough=False)
    return second._replace(times=second.times or first.times, bound=max(first.bound, second.bound))


def _solve(
    operation: Operation,
    known: int | None,
    seed: int,
    threads: int,
    techniques: Collection[str],
    max_transfers: int | None,
    meter: Meter,
    rough: bool,
) -> Finding:
    clock = OperationClock(operation)
    model = clock.model
    vehicles = count_vehicles(clock, operation, techniques)
    if operation.fewest:
        cost = vehicles
    elif operation.riders:
        cost = passenger_cost(clock, operation, max_transfers, rough)
    else:
        slacks = [weight * clock.slack(link) for link, weight in operation.weights.items()]
        cost = LinearExpr.sum(slacks) - operation.least_slack_cost
    if operation.cap is not None:
        model.add(vehicles <= operation.cap)
    if known is not None:
        model.add(cost <= known - 1)
    model.minimize(cost)
    clock.break_symmetry(operation)
    if model.validate():  # numbers too large for it
        return Finding(exhausted=True)

    def clipped(finding: Finding) -> Finding:
        return finding if known is None else finding._replace(bound=min(finding.bound, known))

    found = solve_model(
        model,
        clock.solution,
        meter,
        seed,
        threads,
        report=lambda news: publish(clipped(news)),
        slowness=_SLOWNESS if operation.riders else 1,
        linearization_level=0 if operation.fewest else 1,  # for vehicles the LP costs more than it prunes
    )
    if found.infeasible and known is not None:
        return Finding(bound=known, work=found.work, exhausted=True)
    return clipped(found)._replace(exhausted=meter.left > 0.1 * meter.budget.amount)
