"""The entry points that workers run on a problem in stages. Each imports its own solver."""

from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding


def sat_prove(problem: BottleneckProblem, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.engines.lexicographic import minimise_in_stages
    from cpesp.problems.regularity.sat_stages import SatStages

    return minimise_in_stages(SatStages(problem, times, seed, proving=True), problem.units, budget.open())


def sat_improve(problem: BottleneckProblem, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.engines.lexicographic import minimise_in_stages
    from cpesp.problems.regularity.sat_stages import SatStages

    return minimise_in_stages(SatStages(problem, times, seed, proving=False), problem.units, budget.open())


def cpsat(problem: BottleneckProblem, times: list[int], budget: Budget, seed: int, threads: int) -> Finding:
    from cpesp.engines.lexicographic import minimise_in_stages
    from cpesp.problems.regularity.cpsat_stages import CpSatStages

    return minimise_in_stages(CpSatStages(problem, times, seed, threads), problem.units, budget.open())


def cpsat_find(problem: BottleneckProblem, _: None, budget: Budget, seed: int, threads: int) -> Finding:
    from cpesp.engines.cpsat import solve_model
    from cpesp.problems.regularity.bottleneck_cp import BottleneckModel

    built = BottleneckModel(problem)
    return solve_model(built.model, built.times, budget.open(), seed, threads)


def eliminate(problem: BottleneckProblem, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.problems.regularity.elimination import solve_or_bound

    return solve_or_bound(problem, budget.open(), seed)


def bound(problem: BottleneckProblem, _: None, budget: Budget, seed: int) -> Finding:
    from cpesp.problems.regularity.elimination import rising_bounds

    return rising_bounds(problem, budget.open(), seed)


def branch(problem: BottleneckProblem, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.problems.regularity.branching import branch_and_bound

    return branch_and_bound(problem, times, budget.open(), seed)


def search(problem: BottleneckProblem, times: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.problems.regularity.annealing import improve

    return improve(problem, times, budget.open(), seed)
