"""Several costs on the solutions of one contracted network."""

from collections.abc import Sequence
from typing import NamedTuple

from attrs import evolve

from cpesp.graph.contraction import Place
from cpesp.graph.plan_network import windows_in
from cpesp.problems.integrated.contracted import ContractedNetwork, Restriction, link_between
from cpesp.problems.regularity.bottlenecks import BottleneckProblem


class RegularityCost(NamedTuple):
    """Each node of the problem is a place in the contracted network. Without a clock, the last has none."""

    problem: BottleneckProblem
    places: list[Place]
    constant: int

    def times(self, solution: Sequence[int]) -> list[int]:
        return [*(solution[node] + offset for node, offset in self.places), 0][: self.problem.size]

    def cost(self, solution: Sequence[int]) -> int:
        return self.constant + (self.problem.cost(self.times(solution)) or 0)

    def kept_in(self, contracted: ContractedNetwork, solution: Sequence[int]) -> ContractedNetwork:
        """With rules under which no stop and no requirement gets worse than in the solution."""
        times, period, rules = self.times(solution), contracted.period, []
        for bottleneck in self.problem.bottlenecks:
            level = bottleneck.cost(times)
            for edge in bottleneck.edges:
                for low, high in windows_in(period, edge._replace(costs=edge.costs.at_most(level))):
                    link = link_between(self.places[edge.tail], self.places[edge.head], low, period)
                    rules.append(Restriction(link, high - low, (), False))
        return evolve(contracted, restrictions=list(dict.fromkeys([*contracted.restrictions, *rules])))


Cost = ContractedNetwork | RegularityCost


class RankedProblem(NamedTuple):
    """`base` has the rules, and any cap on vehicles. No held cost may rise above its number."""

    base: ContractedNetwork
    held: list[tuple[Cost, int]]
    minimised: Cost
