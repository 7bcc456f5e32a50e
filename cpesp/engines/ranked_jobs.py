"""The entry points that workers run on a problem in stages. As in `jobs`, each imports its own solver."""

from cpesp.engines.budget import Budget
from cpesp.engines.finding import Finding
from cpesp.presolve.ranked import Ranked


def sat_prove(problem: Ranked, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.engines.lexicographic import minimise_in_stages
    from cpesp.engines.sat_stages import SatStages

    return minimise_in_stages(SatStages(problem, times, seed, proving=True), problem.units, budget.open())


def sat_improve(problem: Ranked, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.engines.lexicographic import minimise_in_stages
    from cpesp.engines.sat_stages import SatStages

    return minimise_in_stages(SatStages(problem, times, seed, proving=False), problem.units, budget.open())


def cpsat(problem: Ranked, times: list[int], budget: Budget, seed: int, threads: int) -> Finding:
    from cpesp.engines.cpsat_stages import CpSatStages
    from cpesp.engines.lexicographic import minimise_in_stages

    return minimise_in_stages(CpSatStages(problem, times, seed, threads), problem.units, budget.open())


def cpsat_find(problem: Ranked, _: None, budget: Budget, seed: int, threads: int) -> Finding:
    from cpesp.encodings.bottleneck_cp import RankedModel
    from cpesp.engines.cpsat import solve_model

    built = RankedModel(problem)
    return solve_model(built.model, built.times, budget.open(), seed, threads)


def sat_find(problem: Ranked, _: None, budget: Budget, seed: int) -> Finding:
    from cpesp.encodings.bottleneck_sat import RankedEncoding
    from cpesp.engines.sat import decide_encoded

    return decide_encoded(RankedEncoding(problem), budget.open(), seed)


def eliminate(problem: Ranked, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.engines.elimination import solve_or_bound

    return solve_or_bound(problem, budget.open(), seed)


def branch(problem: Ranked, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.engines.branching import branch_and_bound

    return branch_and_bound(problem, times, budget.open(), seed)


def search(problem: Ranked, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.engines.ranked_search import improve

    return improve(problem, times, budget.open(), seed)
