"""The entry point that workers run. It imports its own solver."""

from cpesp.problems.netzgrafik.problem import DrawingProblem
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding


def search(problem: DrawingProblem, minutes: list[int], budget: Budget, seed: int) -> Finding:
    from cpesp.problems.netzgrafik.search import search

    return search(problem, minutes, budget.open(), seed)
