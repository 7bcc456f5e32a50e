"""A graph as trains to place: trees of narrow edges, and bans between them."""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

import numpy as np

from cpesp.anneal.arrays import ints, offsets, ragged
from cpesp.anneal.landscape import Ints
from cpesp.graph.costs import Costs
from cpesp.graph.graph import Edge, Graph

OWN, OTHER, START, LENGTH, TWIN = range(5)  # columns of `bans`
NO_PARENT = -1


class Board(NamedTuple):
    """A train's nodes are numbered in a row, each after its parent. All times are modulo `period`.

    A ban keeps the other node from `LENGTH` times, the first of them `START` after its own node's.
    Its twin says the same from the other side.
    """

    period: int
    origins: Ints  # each node's number in the graph
    first_node: Ints  # by train
    train_of: Ints
    parents: Ints
    first_step: Ints  # by node
    steps: Ints  # the differences allowed from the parent
    first_ban: Ints  # by node
    bans: Ints


def build_board(graph: Graph) -> Board:
    """The graph must have no loops, and each edge must allow something."""
    period, edges = lcm(*graph.periods()), graph.merged().edges
    links, others = _trees(graph.size, edges)
    origins: list[int] = []
    place, first_node, parents, steps = {}, [], [], []
    for root in range(graph.size):
        waiting: list[tuple[int, Edge | None]] = [] if root in place else [(root, None)]
        first_node += [len(origins)] * len(waiting)
        for node, link in waiting:
            place[node] = len(origins)
            origins.append(node)
            parents.append(place[link.tail] if link else NO_PARENT)
            steps.append(_allowed(link.costs, period) if link else [])
            waiting += [(edge.head, edge) for edge in links[node] if edge.head not in place]
    rows: list[tuple[int, ...]] = []
    for tail, head, costs in others:
        for low, high in costs.forbidden():
            length = high - low + 1
            for start in range(low % costs.modulus, period, costs.modulus):
                rows.append((place[tail], place[head], start, length, len(rows) + 1))
                rows.append((place[head], place[tail], (1 - start - length) % period, length, len(rows) - 1))
    bans = ints(rows).reshape(-1, 5)
    order = np.argsort(bans[:, OWN], kind="stable")
    bans = bans[order]
    bans[:, TWIN] = np.argsort(order)[bans[:, TWIN]]
    bounds = ints([*first_node, graph.size])
    return Board(
        period,
        ints(origins),
        bounds,
        np.repeat(np.arange(len(first_node), dtype=np.int32), np.diff(bounds)),
        ints(parents),
        *ragged(steps),
        offsets(bans[:, OWN], graph.size),
        bans,
    )


def _allowed(costs: Costs, period: int) -> list[int]:
    once = costs.allowed()
    return [turn + difference for turn in range(0, period, costs.modulus) for difference in once]


def _trees(size: int, edges: Sequence[Edge]) -> tuple[list[list[Edge]], list[Edge]]:
    """The trees' edges out of each node, and the rest. No other edge joins two nodes of one tree."""
    around: list[set[int]] = [set() for _ in range(size)]
    for tail, head, _ in edges:
        around[tail].add(head)
        around[head].add(tail)
    tree_of, others = [{node} for node in range(size)], []
    links: list[list[Edge]] = [[] for _ in range(size)]
    for edge in sorted(edges, key=lambda edge: edge.costs.allowed_count() / edge.costs.modulus):
        small, large = sorted((tree_of[edge.tail], tree_of[edge.head]), key=len)
        if (
            edge.costs.is_narrow()
            and small is not large
            and sum(len(around[node] & large) for node in small) == 1
        ):
            links[edge.tail].append(edge)
            links[edge.head].append(Edge(edge.head, edge.tail, edge.costs.reversed()))
            large |= small
            for node in small:
                tree_of[node] = large
        else:
            others.append(edge)
    return links, others
