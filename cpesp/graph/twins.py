"""Finding trains that can change places. Any order among them can then be required."""

from collections import defaultdict
from functools import cache
from itertools import pairwise

from cpesp.graph.costs import Costs
from cpesp.graph.graph import Graph

_Around = list[dict[int, int]]  # the number of the table to each neighbour


def ordered_nodes(graph: Graph) -> list[tuple[int, int]]:
    """Pairs whose times may be required not to fall, besides the anchors being 0. No cost is lost by that."""
    anchors = set(graph.anchors())
    movable = (
        [train[len(train) // 2] for train in twins if anchors.isdisjoint(train)]
        for twins in twin_trains(graph)
    )
    return [pair for nodes in movable for pair in pairwise(nodes)]


def twin_trains(graph: Graph) -> list[list[list[int]]]:
    """Sets of trains, each a list of nodes. Swapping two of a set, node for node, leaves the graph as it is.

    A train is what narrow edges join. Twins are only found if they list their nodes in the same order.
    """
    around: _Around = [{} for _ in range(graph.size)]
    numbers: dict[tuple[int | None, ...], int] = {}

    @cache
    def number(costs: Costs) -> int:
        """Equal tables may be cut into pieces in different ways."""
        return numbers.setdefault(tuple(map(costs.at, range(costs.modulus))), len(numbers))

    for tail, head, costs in graph.merged().edges:
        around[head][tail], around[tail][head] = number(costs.reversed()), number(costs)
    trains = defaultdict(list)
    for node, anchor in enumerate(
        Graph(graph.size, [e for e in graph.edges if e.costs.at_most(0).is_narrow()]).anchor_of()
    ):
        trains[anchor].append(node)
    alike: dict[object, list[list[list[int]]]] = defaultdict(list)
    for train in trains.values():
        sets = alike[tuple(tuple(sorted(around[node].values())) for node in train)]
        if twins := next((each for each in sets if _can_swap(around, each[0], train)), None):
            twins.append(train)
        else:
            sets.append([train])
    return [twins for sets in alike.values() for twins in sets if len(twins) > 1]


def _can_swap(around: _Around, one: list[int], two: list[int]) -> bool:
    image = dict(zip([*one, *two], [*two, *one]))
    return all(
        {image.get(other, other): table for other, table in around[node].items()} == around[image[node]]
        for node in one
    )
