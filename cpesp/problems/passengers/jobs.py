"""The entry points that workers run. Each imports its own solver."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.runtime.budget import Budget, Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

if TYPE_CHECKING:
    from cpesp.encodings.cp_model import Expression
    from cpesp.problems.integrated.time_variables import ContractedTimes

_SLOWNESS = 15


def search(
    contracted: ContractedNetwork, solution: list[int], budget: Budget, seed: int, polishing: bool
) -> Finding:
    from cpesp.problems.passengers.search import search

    return search(contracted, solution, budget.open(), seed, polishing)


def cpsat(
    contracted: ContractedNetwork,
    _: object,
    budget: Budget,
    seed: int,
    known: int | None,
    threads: int,
    techniques: Collection[str],
    max_transfers: int | None = None,
) -> Finding:
    """A rough model of passengers tends to fall into independent parts, and its bound is often enough."""
    from cpesp.problems.integrated.exact import solve_exactly
    from cpesp.problems.passengers.encoding import passenger_cost
    from cpesp.problems.vehicles.encoding import cap_vehicles

    def solve(meter: Meter, rough: bool) -> Finding:
        def cost(timing: "ContractedTimes") -> "Expression":
            cap_vehicles(timing, contracted, techniques)
            return passenger_cost(timing, contracted, max_transfers, rough)

        return solve_exactly(contracted, cost, known, meter, seed, threads, slowness=_SLOWNESS)

    meter = budget.open()
    assert contracted.riders is not None
    if max_transfers is not None or not contracted.riders.pricing.adaption:
        return solve(meter, rough=False)
    first = solve(meter.share(meter.left / 2), rough=True)
    if first.infeasible or (known is not None and first.bound >= known):
        return first
    publish(first)
    second = solve(meter, rough=False)
    return second._replace(times=second.times or first.times, bound=max(first.bound, second.bound))


def cpsat_from(
    contracted: ContractedNetwork,
    solution: list[int],
    budget: Budget,
    seed: int,
    rough: bool,
    max_transfers: int | None,
    threads: int,
) -> Finding:
    """One step of relax-and-fix: from the solution."""
    from cpesp.problems.integrated.exact import solve_exactly
    from cpesp.problems.passengers.encoding import passenger_cost

    def cost(timing: "ContractedTimes") -> "Expression":
        return passenger_cost(timing, contracted, max_transfers, rough)

    found = solve_exactly(contracted, cost, None, budget.open(), seed, threads, solution, slowness=_SLOWNESS)
    return found._replace(exhausted=False)
