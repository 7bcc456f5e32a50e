"""The entry points that workers run. Each imports its own solver."""

from collections.abc import Callable, Collection
from functools import partial

from attrs import evolve

from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.ranked.problem import RankedProblem, RegularityCost
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding


def search(
    problem: RankedProblem,
    solution: list[int],
    budget: Budget,
    seed: int,
    job: Callable[..., Finding],
    contracted: ContractedNetwork,
    cost: int,
) -> Finding:
    for held, _ in problem.held:
        if isinstance(held, RegularityCost):
            contracted = held.kept_in(contracted, solution)
    if (
        isinstance(problem.minimised, ContractedNetwork)
        and problem.minimised.fewest
        and not contracted.fewest
    ):
        contracted = evolve(contracted, cap=cost - 1)
    return job(contracted, solution, budget, seed, True)


def cpsat(
    problem: RankedProblem,
    _: object,
    budget: Budget,
    seed: int,
    known: int | None,
    threads: int,
    techniques: Collection[str],
) -> Finding:
    from cpesp.problems.integrated.exact import solve_exactly
    from cpesp.problems.ranked.encoding import ranked_cost

    cost = partial(ranked_cost, problem=problem, techniques=techniques)
    return solve_exactly(evolve(problem.base, copies=[]), cost, known, budget.open(), seed, threads)
