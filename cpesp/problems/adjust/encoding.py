"""The most profitable conflict-free paths, for CP-SAT (Polinder et al. 2022, appendix A.5)."""

from collections import defaultdict
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr
from ortools.util.python.sorted_interval_list import Domain

from cpesp.problems.adjust.time_space import Delays, ProfitStructure, TimeSpace


class AdjustmentModel:
    """It minimises the profit that is lost. A delay for each step stands for the path's arcs."""

    def __init__(self, space: TimeSpace, structure: ProfitStructure, hint: Delays | None) -> None:
        self.model = model = CpModel()
        early, late = -structure.max_shift, structure.max_shift + structure.max_stretch
        self.delays = [model.new_int_var(early, late, "") for _ in space.steps]
        self.runs: list[IntVar] = []
        rates, losses, sides = space.rates(structure), [], defaultdict(list)
        for path in space.paths:
            runs, own = model.new_bool_var(""), [self.delays[at] for at in path.steps]
            self.runs += [runs] * len(own)
            sides[path.line].append(path.side * runs)
            model.add(own[0] <= structure.max_shift)
            model.add(own[-1] - own[0] <= structure.max_stretch)
            for before, at in pairwise(path.steps):
                model.add_linear_constraint(self.delays[at] - self.delays[before], 0, space.steps[at].room)
            losses += [
                path.profit * structure.profit_factor * (1 - runs),
                structure.stretch_penalty * (own[-1] - own[0]),
            ]
        for delay, rate in zip(self.delays, rates):
            if rate:
                size = model.new_int_var(0, late, "")
                model.add_abs_equality(size, delay)
                losses.append(rate * size)
        for balance in sides.values():
            model.add(LinearExpr.sum(balance) == 0)
        differences = range(early - late, late - early + 1)
        for one, two, first, length in space.clashes:
            allowed = [each for each in differences if (each - first) % space.period >= length]
            if len(allowed) < len(differences):
                apart = model.add_linear_expression_in_domain(
                    self.delays[two] - self.delays[one], Domain.from_values(allowed)
                )
                apart.only_enforce_if([self.runs[one], self.runs[two]])
        model.minimize(LinearExpr.sum(losses))
        for variable, known in zip(self.delays, hint or ()):
            model.add_hint(variable, known or 0)
        for path in space.paths if hint else ():
            model.add_hint(self.runs[path.steps[0]], hint is not None and hint[path.steps[0]] is not None)
