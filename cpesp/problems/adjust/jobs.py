"""The entry points that workers run on a wished-for timetable. Each imports its own solver."""

from functools import partial
from typing import Any

from cpesp.problems.adjust.time_space import Adjusted, Delays, ProfitStructure, TimeSpace
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding


def lagrangian(
    space: TimeSpace, structure: ProfitStructure, budget: Budget, seed: int, number: int
) -> tuple[int, Adjusted]:
    from cpesp.problems.adjust.lagrangian import adjust

    return number, adjust(space, structure, budget.open(), seed)


def cpsat(
    space: TimeSpace, structure: ProfitStructure, hint: Delays | None, budget: Budget, seed: int, threads: int
) -> Adjusted:
    from cpesp.engines.cpsat import solve_model
    from cpesp.problems.adjust.encoding import AdjustmentModel

    built, count = AdjustmentModel(space, structure, hint), len(space.steps)
    found = solve_model(
        built.model, [*built.delays, *built.runs], budget.open(), seed, threads, report=lambda _: None
    )
    values = found.times or [0] * 2 * count
    delays = [delay if runs else None for delay, runs in zip(values, values[count:])]
    return Adjusted(
        delays, space.profit(structure, delays), space.profit(structure, [0] * count) - found.bound
    )


def nearest(
    contracted: ContractedNetwork,
    wish: Any,
    structure: ProfitStructure,
    budget: Budget,
    seed: int,
    threads: int,
) -> Finding:
    from cpesp.problems.adjust.nearest import Wish, lost_profit
    from cpesp.problems.integrated.exact import solve_exactly

    cost = partial(lost_profit, contracted=contracted, wish=Wish(*wish), structure=structure)
    return solve_exactly(contracted, cost, None, budget.open(), seed, threads)
