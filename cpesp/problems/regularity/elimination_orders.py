"""Orders for variable elimination."""

import random
from collections.abc import Collection
from itertools import combinations
from math import inf, prod

from cpesp.problems.regularity.bottlenecks import BottleneckProblem


def elimination_order(
    problem: BottleneckProblem, fixed: Collection[int], chance: random.Random, limit: float = inf
) -> tuple[list[int], list[int], int]:
    """Greedy by least fill, with noise. Where no table would fit the limit, a node is fixed instead.

    Returns the order, the nodes fixed on top of the given ones, and the entries of all tables.
    """
    periods = problem.periods
    around: dict[int, set[int]] = {node: set() for node in range(problem.size) if node not in fixed}
    stops = (nodes for rule in problem.rules for nodes in rule.scopes)
    for nodes in (*(edge[:2] for edge in problem.hard), *(b.nodes for b in problem.bottlenecks), *stops):
        for one, two in combinations([node for node in nodes if node in around], 2):
            around[one].add(two)
            around[two].add(one)

    def rating(node: int) -> tuple[bool, float, int]:
        size = periods[node] * prod(periods[other] for other in around[node])
        fill = sum(len(around[node] - around[other]) - 1 for other in around[node])
        return size > limit, (fill + 1) * (1 + chance.random() / 2), size

    ratings = {node: rating(node) for node in around}
    order, dropped, entries = [], [], 0
    while around:
        node = min(ratings, key=ratings.__getitem__)
        if ratings[node][0]:
            node = max(sorted({node, *around[node]}), key=lambda other: len(around[other]) * chance.random())
            dropped.append(node)
        else:
            order.append(node)
            entries += ratings[node][2]
            for other in around[node]:
                around[other] |= around[node] - {other}
        del ratings[node]
        neighbours = around.pop(node)
        for other in neighbours:
            around[other].remove(node)
        for other in sorted(neighbours):
            ratings[other] = rating(other)
    return order, dropped, entries


def good_order(problem: BottleneckProblem, chance: random.Random, tries: int) -> tuple[list[int], int]:
    """The best of a few orders, and its entries."""
    orders = (elimination_order(problem, [problem.anchor], chance) for _ in range(tries))
    order, _, entries = min(orders, key=lambda found: found[2])
    return order, entries
