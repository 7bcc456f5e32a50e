"""Adjusting under rules that paths in time and space can't keep: fixed lines, requirements and joint rules.

No train is cancelled here.
"""

from typing import NamedTuple

from ortools.sat.python.cp_model import LinearExpr

from cpesp.encodings.cp_model import Expression
from cpesp.graph.contraction import Place
from cpesp.problems.adjust.time_space import ProfitStructure, TimeSpace
from cpesp.problems.integrated.contracted import ContractedNetwork, link_between
from cpesp.problems.integrated.time_variables import ContractedTimes


class Wish(NamedTuple):
    """For each step of the space, the places of its departure and its arrival."""

    space: TimeSpace
    places: list[tuple[Place, Place]]
    clock: int | None
    flags: list[int]


def lost_profit(
    timing: ContractedTimes, contracted: ContractedNetwork, wish: Wish, structure: ProfitStructure
) -> Expression:
    model, period, space = timing.model, contracted.period, wish.space
    for train, flag in zip(timing.trains, wish.flags):
        model.add(train == flag)
    if wish.clock is not None:
        model.add(timing.moment(wish.clock, 0) == 0)
    timing.anchored = True
    losses, rates = list[Expression](), space.rates(structure)
    for path in space.paths:
        most = structure.max_shift + structure.max_stretch
        delays = [model.new_int_var(-structure.max_shift, most, "") for _ in path.steps]
        model.add(delays[0] <= structure.max_shift)
        model.add(delays[-1] - delays[0] <= structure.max_stretch)
        losses.append(structure.stretch_penalty * (delays[-1] - delays[0]))
        for at, delay, before in zip(path.steps, delays, [None, *delays]):
            step, (leaves, arrives) = space.steps[at], wish.places[at]
            turns = model.new_int_var(-2, 2, "")
            model.add(timing.moment(*leaves) == step.leaves + delay + period * turns)
            model.add(timing.slack(link_between(leaves, arrives, step.run, period)) == 0)
            if before is not None:
                model.add_linear_constraint(delay - before, 0, step.room)
            distance = model.new_int_var(0, most, "")
            model.add_abs_equality(distance, delay)
            losses.append(rates[at] * distance)
    return LinearExpr.sum(losses)
