"""Bottlenecks for CP-SAT. See encodings/bottlenecks.md."""

from collections.abc import Sequence
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr
from ortools.util.python.sorted_interval_list import Domain

from cpesp.encodings.joint_cp import add_rule
from cpesp.graph.graph import Edge
from cpesp.problems.integrated.time_variables import Time, TimeVariables
from cpesp.problems.regularity.bottlenecks import Bottleneck, BottleneckProblem
from cpesp.problems.vehicles.encoding import FINDING_TECHNIQUES, cap_vehicles


class BottleneckModel:
    def __init__(self, problem: BottleneckProblem, model: CpModel | None = None) -> None:
        self.model = model or CpModel()
        self.times = [
            self.model.new_int_var(0, period - 1, f"time_{n}") for n, period in enumerate(problem.periods)
        ]
        self._periods = problem.periods
        self._differences: dict[tuple[int, int, int], tuple[IntVar, IntVar]] = {}
        self._rungs: list[tuple[IntVar, Bottleneck, int]] = []
        for edge in problem.hard:
            self.model.add_linear_expression_in_domain(*self._membership(edge))
        for rule in problem.rules:
            add_rule(self.model, self.times, rule)
        if fleet := problem.fleet:
            timing = TimeVariables(self.model, fleet.period, [Time(time) for time in self.times])
            cap_vehicles(timing, fleet, FINDING_TECHNIQUES)
        self.stage_costs: list[list[LinearExpr]] = [[] for _ in problem.units]
        for bottleneck in problem.bottlenecks:
            self._add_ladder(bottleneck)

    def hint(self, times: Sequence[int]) -> None:
        self.model.clear_hints()
        for variable, time in zip(self.times, times):
            self.model.add_hint(variable, time)
        for (tail, head, modulus), (difference, offset) in self._differences.items():
            turns, rest = divmod(times[head] - times[tail], modulus)
            self.model.add_hint(difference, rest)
            self.model.add_hint(offset, -turns)
        for exceeded, bottleneck, level in self._rungs:
            self.model.add_hint(exceeded, bottleneck.cost(times) > level)

    def _add_ladder(self, bottleneck: Bottleneck) -> None:
        below = None
        for level, following in pairwise(bottleneck.levels()):
            exceeded = self.model.new_bool_var(f"exceeded_{len(self._rungs)}")
            for edge in bottleneck.edges:
                within = self._membership(edge._replace(costs=edge.costs.at_most(level)))
                self.model.add_linear_expression_in_domain(*within).only_enforce_if(~exceeded)
            if below is not None:
                self.model.add_implication(exceeded, below)
            below = exceeded
            self._rungs.append((exceeded, bottleneck, level))
            self.stage_costs[bottleneck.stage].append((following - level) * exceeded)

    def _membership(self, edge: Edge) -> tuple[IntVar, Domain]:
        """All edges between two nodes share one difference."""
        tail, head, costs = edge if edge.tail < edge.head else (edge.head, edge.tail, edge.costs.reversed())
        key = tail, head, costs.modulus
        if key not in self._differences:
            difference = self.model.new_int_var(0, costs.modulus - 1, f"difference_{tail}_{head}")
            fewest, most = (
                -((self._periods[head] - 1) // costs.modulus),
                -((1 - self._periods[tail]) // costs.modulus),
            )
            offset = self.model.new_int_var(fewest, most, f"offset_{tail}_{head}")
            self.model.add(self.times[head] - self.times[tail] + costs.modulus * offset == difference)
            self._differences[key] = difference, offset
        allowed = [[start, start + length - 1] for start, length, _, _ in costs.pieces]
        return self._differences[key][0], Domain.from_intervals(allowed)
