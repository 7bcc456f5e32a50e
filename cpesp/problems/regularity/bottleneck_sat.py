"""Bottlenecks for a SAT solver. See encodings/bottlenecks.md."""

from functools import cache

from cpesp.encodings.joint_sat import encode_rule
from cpesp.encodings.ladders import Rung
from cpesp.encodings.order import OrderEncoding
from cpesp.problems.regularity.bottlenecks import Bottleneck, BottleneckProblem


class BottleneckEncoding(OrderEncoding):
    def __init__(self, problem: BottleneckProblem) -> None:
        super().__init__(problem.periods)
        self._enforcer = cache(self.implying)  # stops share their conflicts
        for edge in problem.hard:
            self.require(edge)
        for rule in problem.rules:
            encode_rule(self, rule)

    def ladder(self, bottleneck: Bottleneck) -> Rung | None:
        levels = bottleneck.levels()

        def rung(step: int) -> Rung | None:
            if step + 1 == len(levels):
                return None
            literal = self.new_variable()
            for edge in bottleneck.edges:
                self.add([-literal, self._enforcer(edge._replace(costs=edge.costs.at_most(levels[step])))])
            return Rung(literal, levels[step + 1] - levels[step], lambda: rung(step + 1))

        return rung(0)
