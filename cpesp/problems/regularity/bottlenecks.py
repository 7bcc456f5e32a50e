"""The intermediate form for objectives in stages, whose terms can span several nodes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import lcm
from typing import NamedTuple

from attrs import frozen

from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.joint import JointRule, ties
from cpesp.problems.integrated.contracted import ContractedNetwork


class Bottleneck(NamedTuple):
    """Costs as much as its dearest edge, like a stop with its shortest headway. Its edges forbid nothing."""

    stage: int
    edges: tuple[Edge, ...]

    @property
    def nodes(self) -> list[int]:
        return sorted({node for edge in self.edges for node in edge[:2]})

    def cost(self, times: Sequence[int]) -> int:
        return max(costs.at(times[head] - times[tail]) or 0 for tail, head, costs in self.edges)

    def levels(self) -> list[int]:
        """0 and every cost it may have, rising."""
        pieces = (piece for edge in self.edges for piece in edge.costs.pieces)
        return sorted(
            {0, *(first + slope * step for _, length, first, slope in pieces for step in range(length))}
        )


@frozen
class BottleneckProblem:
    """Stage 0 matters most. A unit of a stage outweighs all later stages, so one number ranks all times.

    The time of `anchor` is 0, which loses nothing: shifting all times changes no cost.
    """

    size: int
    hard: list[Edge]
    bottlenecks: list[Bottleneck]
    units: list[int]
    anchor: int
    rules: Sequence[JointRule] = ()
    # Over the first nodes. Only CP-SAT keeps to its cap; `cost` ignores it.
    fleet: ContractedNetwork | None = None
    intervals: Sequence[int] = ()  # of the fleet's nodes

    @cached_property
    def periods(self) -> list[int]:
        """How many times each node can take."""
        periods = Graph(self.size, [*self.edges(), *ties(self.rules)]).periods()
        for node, interval in enumerate(self.intervals):
            periods[node] = lcm(periods[node], interval)
        periods[self.anchor] = 1
        return periods

    @cached_property
    def widest(self) -> int:
        return min(lcm(*self.periods), 4 * max(self.periods))

    def edges(self) -> Iterator[Edge]:
        yield from self.hard
        for bottleneck in self.bottlenecks:
            yield from bottleneck.edges

    def anchored(self, times: Sequence[int]) -> list[int]:
        return [(time - times[self.anchor]) % period for time, period in zip(times, self.periods)]

    def cost(self, times: Sequence[int]) -> int | None:
        if Graph(self.size, self.hard).cost(times) is None or not all(
            rule.holds(times) for rule in self.rules
        ):
            return None
        return sum(self.units[bottleneck.stage] * bottleneck.cost(times) for bottleneck in self.bottlenecks)

    def stage_cost(self, stage: int, times: Sequence[int]) -> int:
        return sum(bottleneck.cost(times) for bottleneck in self.bottlenecks if bottleneck.stage == stage)

    @cached_property
    def most_cost(self) -> int:
        return sum(
            self.units[b.stage] * max(edge.costs.dearest() for edge in b.edges) for b in self.bottlenecks
        )


def split_components(
    size: int,
    hard: list[Edge],
    bottlenecks: list[Bottleneck],
    units: list[int],
    clock: int,
    rules: Sequence[JointRule] = (),
    tied: Sequence[Sequence[int]] = (),
) -> list[tuple[list[int], BottleneckProblem]]:
    """The connected components, each with its nodes. The clock's period may be vast, so it is an anchor."""
    links = [*ties(rules), *(Edge(group[0], node, window(1, 0, 0)) for group in tied for node in group)]
    everything = Graph(
        size, [*hard, *links, *(edge for bottleneck in bottlenecks for edge in bottleneck.edges)]
    )
    anchor_of = everything.anchor_of()
    members: dict[int, list[int]] = {anchor_of[edge.tail]: [] for edge in everything.edges}
    place = {}
    for node, anchor in enumerate(anchor_of):
        if anchor in members:
            place[node] = len(members[anchor])
            members[anchor].append(node)
    limits = defaultdict(list)
    for rule in rules:
        limits[anchor_of[rule.moduli[0][0]]].append(rule.renumbered(place))
    parts = {
        anchor: BottleneckProblem(
            len(nodes), [], [], units, place[clock if anchor_of[clock] == anchor else anchor], limits[anchor]
        )
        for anchor, nodes in members.items()
    }

    def renumbered(edge: Edge) -> Edge:
        return Edge(place[edge.tail], place[edge.head], edge.costs)

    for edge in hard:
        parts[anchor_of[edge.tail]].hard.append(renumbered(edge))
    for stage, edges in bottlenecks:
        parts[anchor_of[edges[0].tail]].bottlenecks.append(Bottleneck(stage, tuple(map(renumbered, edges))))
    return [(members[anchor], part) for anchor, part in parts.items()]
