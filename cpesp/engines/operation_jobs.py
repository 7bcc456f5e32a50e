"""The entry points that workers run on an operation. As in `jobs`, each imports its own solver."""

from typing import Any

from cpesp.engines.budget import Budget
from cpesp.engines.finding import Finding
from cpesp.presolve.operation import Operation


def search(
    operation: Operation, solution: list[int], budget: Budget, seed: int, polishing: bool = False
) -> Finding:
    from cpesp.engines.operation_search import improve

    return improve(operation, solution, budget.open(), seed, polishing)


def cpsat(
    operation: Operation, _: object, budget: Budget, seed: int, known: int | None, *settings: Any
) -> Finding:
    from cpesp.engines.operation_exact import solve_exactly

    return solve_exactly(operation, known, budget.open(), seed, *settings)
