"""Which nodes move together. On real networks the blocks come out as the lines."""

from collections import Counter
from math import lcm

from cpesp.graph.costs import Costs
from cpesp.graph.graph import Graph

# More loose edges than this inside a block would leave its tree moves little freedom.
_MOST_LOOSE_INSIDE = 2


def is_tight(costs: Costs) -> bool:
    return 4 * costs.allowed_count() <= 3 * costs.modulus


def find_blocks(graph: Graph, widest: int) -> list[int]:
    """A block number for each node. Tight edges join blocks, tightest first.

    The periods in a block have a common multiple of at most `widest`.
    """
    block = list(range(graph.size))
    members = [[node] for node in block]
    cycle = graph.periods()
    looseness: list[Counter[int]] = [Counter() for _ in block]  # loose minus tight edges to each block
    for tail, head, costs in graph.edges:
        looseness[tail][head] += -1 if is_tight(costs) else 1
        looseness[head][tail] = looseness[tail][head]
    tight = (edge for edge in graph.edges if is_tight(edge.costs))
    for tail, head, _ in sorted(tight, key=lambda edge: edge.costs.allowed_count() / edge.costs.modulus):
        small, large = sorted((block[tail], block[head]), key=lambda at: len(members[at]))
        joint_cycle = lcm(cycle[small], cycle[large])
        if small == large or looseness[small][large] >= _MOST_LOOSE_INSIDE or joint_cycle > widest:
            continue
        cycle[large] = joint_cycle
        for node in members[small]:
            block[node] = large
        members[large] += members[small]
        for other, count in looseness[small].items():
            del looseness[other][small]
            if other != large:
                looseness[large][other] += count
                looseness[other][large] += count
    numbers = {leader: number for number, leader in enumerate(dict.fromkeys(block))}
    return [numbers[leader] for leader in block]
