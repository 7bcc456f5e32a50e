"""The entry points that workers run. Each imports its own solver."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.integrated.places import with_places_kept
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding

if TYPE_CHECKING:
    from cpesp.encodings.cp_model import Expression
    from cpesp.problems.integrated.time_variables import ContractedTimes


def search(
    contracted: ContractedNetwork, solution: list[int], budget: Budget, seed: int, polishing: bool
) -> Finding:
    from cpesp.problems.integrated.breeding import breed
    from cpesp.problems.vehicles.annealer import CAPPED_BREEDING, FEWEST_BREEDING, FEWEST_PACE, FleetAnnealer

    how, pace = (FEWEST_BREEDING, FEWEST_PACE) if contracted.fewest else (CAPPED_BREEDING, None)
    annealer = FleetAnnealer(with_places_kept(contracted, solution, seed), solution, seed, pace)
    return breed(annealer, how, budget.open(), polishing)


def cpsat(
    contracted: ContractedNetwork,
    _: object,
    budget: Budget,
    seed: int,
    known: int | None,
    threads: int,
    techniques: Collection[str],
) -> Finding:
    from cpesp.problems.integrated.exact import slack_cost, solve_exactly
    from cpesp.problems.vehicles.encoding import cap_vehicles, count_vehicles

    def cost(timing: "ContractedTimes") -> "Expression":
        if contracted.fewest:
            return count_vehicles(timing, contracted, techniques)
        cap_vehicles(timing, contracted, techniques)
        return slack_cost(timing, contracted)

    level = 0 if contracted.fewest else 1  # for vehicles the LP costs more than it prunes
    return solve_exactly(contracted, cost, known, budget.open(), seed, threads, linearization_level=level)
