"""Counting in groups of headways that are nearly full, where a fast train behind a slow one wastes room.

Round the clock, the gaps between a group's members add up to the modulus. Each gap is bounded through the two
trains' other events, as far as narrow edges lead. That rules out differences, which bounds other gaps.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cpesp.graph.costs import Costs
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.headways import HeadwayGroup, headway_groups

_CROWDED = 0.7
_MOST_ENTRIES = 4_000_000
_MOST_ROUNDS = 30

Allowed = NDArray[np.bool_]  # by tail, head and difference


def overcrowded_nodes(graph: Graph) -> set[int]:
    """Nodes whose edges can't all hold. None at all proves nothing."""
    crowded = [g for g in headway_groups(graph) if len(g.members) * g.distance >= _CROWDED * g.modulus]
    crowded.sort(key=lambda group: -len(group.members) * group.distance / group.modulus)
    while crowded:
        modulus = crowded[0].modulus
        edges = [edge for edge in graph.edges if modulus % edge.costs.modulus == 0]
        nodes = _surroundings(edges, crowded[0], int((_MOST_ENTRIES / modulus) ** 0.5))
        inside = [g for g in crowded if g.modulus == modulus and all(n in nodes for n, _ in g.members)]
        if inside and not _is_consistent(edges, nodes, inside):
            return set(nodes)
        crowded = [group for group in crowded[1:] if group not in inside]
    return set()


def _surroundings(edges: list[Edge], group: HeadwayGroup, most: int) -> dict[int, int]:
    """The nearest nodes along narrow edges, numbered."""
    around: dict[int, list[int]] = {}
    for tail, head, costs in edges:
        if costs.is_narrow():
            around.setdefault(tail, []).append(head)
            around.setdefault(head, []).append(tail)
    reached = list(dict.fromkeys(node for node, _ in group.members))[:most]
    place = {node: at for at, node in enumerate(reached)}
    for node in reached:
        for other in around.get(node, ()):
            if other not in place and len(place) < most:
                place[other] = len(place)
                reached.append(other)
    return place


def _is_consistent(edges: list[Edge], place: dict[int, int], groups: list[HeadwayGroup]) -> bool:
    modulus = groups[0].modulus
    allowed, links = np.ones((len(place), len(place), modulus), bool), []
    allowed[range(len(place)), range(len(place)), 1:] = False
    for tail, head, costs in edges:
        if tail in place and head in place:
            allowed[place[tail], place[head]] &= np.resize(_mask(costs), modulus)
            if costs.is_narrow():
                links += [(place[tail], place[head]), (place[head], place[tail])]
    for _ in range(_MOST_ROUNDS):
        before = allowed.sum()
        allowed &= allowed.transpose(1, 0, 2)[:, :, -np.arange(modulus)]
        for tail, head in (*links, *reversed(links)):
            twice, reachable = np.tile(allowed[:, tail], 2), np.zeros((len(place), modulus), bool)
            for step in np.flatnonzero(allowed[tail, head]):
                reachable |= twice[:, modulus - step : 2 * modulus - step]
            allowed[:, head] &= reachable
        for group in groups:
            nodes, offsets = np.array([(place[node], offset) for node, offset in group.members]).T
            differences = (np.arange(modulus) + (offsets[:, None] - offsets)[:, :, None]) % modulus
            cells = nodes[:, None, None], nodes[None, :, None], differences
            np.logical_and.at(allowed, cells, _with_room_for_all(allowed[cells]))
        if not allowed.any(axis=2).all():
            return False
        if allowed.sum() == before:
            break
    return True


def _with_room_for_all(allowed: Allowed) -> Allowed:
    """The differences of two members that leave room for the others, some before and the rest after."""
    count, _, modulus = allowed.shape
    least, differences = list(_least_lengths(allowed)), np.arange(modulus)
    roomy = np.zeros_like(allowed)
    for there, back in zip(least, reversed(least)):
        roomy |= (there[:, :, None] <= differences) & (differences <= modulus - back.T[:, :, None])
    roomy[range(count), range(count)] = True
    return roomy


def _least_lengths(allowed: Allowed) -> Iterator[NDArray[np.int64]]:
    """From each member to each other, with none between them, then one, and so on. The modulus is never."""
    count, _, modulus = allowed.shape
    following = np.full((count, count, modulus + 1), modulus)
    following[:, :, 1:-1] = np.where(allowed[:, :, 1:], np.arange(1, modulus), modulus)
    following = np.minimum.accumulate(following[:, :, ::-1], axis=2)[:, :, ::-1]
    lengths = gaps = following[:, :, 0]
    for _ in range(count - 1):
        yield lengths
        longer = (lengths[:, :, None] + gaps).min(axis=1).clip(max=modulus)
        lengths = np.take_along_axis(following, longer[:, :, None], axis=2)[:, :, 0]


def _mask(costs: Costs) -> NDArray[np.bool_]:
    mask = np.zeros(costs.modulus, bool)
    mask[costs.allowed()] = True
    return mask
