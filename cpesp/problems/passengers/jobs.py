"""The entry points that workers run on an operation. As in `jobs`, each imports its own solver."""

from typing import Any

from cpesp.problems.integrated.contracted import Operation
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding


def search(
    operation: Operation, solution: list[int], budget: Budget, seed: int, polishing: bool = False
) -> Finding:
    from cpesp.problems.integrated.breeding import improve

    return improve(operation, solution, budget.open(), seed, polishing)


def cpsat(
    operation: Operation, _: object, budget: Budget, seed: int, known: int | None, *settings: Any
) -> Finding:
    from cpesp.problems.integrated.exact import solve_exactly

    return solve_exactly(operation, known, budget.open(), seed, *settings)
