"""Depth-first branch and bound, guided and pruned by the tables of a mini-bucket elimination."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.anneal.landscape import Longs
from cpesp.problems.regularity.buckets import Elimination
from cpesp.runtime.jit import inlined, kernel

BASE, FIRST_AXIS, END_AXIS, RECEIVED = range(4)  # columns of `tables`
DEPTH = 0  # in `Stack.state`


class Tree(NamedTuple):
    """The core: nodes whose buckets were cut, and those that depend on them. The others need no search."""

    nodes: Longs
    periods: Longs
    first_table: Longs
    tables: Longs
    axes: Longs  # a node and its stride
    values: NDArray[Any]


class Stack(NamedTuple):
    state: Longs
    times: Longs
    best_times: Longs
    bounds: NDArray[np.float64]  # for each depth and untried time


def search_tree(done: Elimination, periods: list[int]) -> tuple[Tree, Stack]:
    core: set[int] = set()
    for node, _, sent in done.buckets:
        if len(sent) > 1 or node in core:
            core.update([node], *(table.nodes for table in sent))
    levels = [bucket for bucket in reversed(done.buckets) if bucket.node in core]
    bases: dict[int, int] = {}
    views, filled, tables, first_table = [], 0, [], [0]
    axes: list[tuple[int, ...]] = []
    for node, received, sent in levels:
        for nodes, values in (*received, *sent):
            own = nodes[:1] == (node,)
            if id(values) not in bases:
                # The axis of the node that receives a table goes last, so that its times share a cache line.
                views.append(np.moveaxis(values, 0, -1) if nodes else values)
                bases[id(values)], filled = filled, filled + values.size
            stride, first_axis = 1, len(axes)
            for other in (*nodes[:1], *nodes[:0:-1]):
                axes += [(other, stride)] * (other != node)
                stride *= periods[other]
            tables.append((bases[id(values)], first_axis, len(axes), own))
        first_table.append(len(tables))
    nodes_in_order = np.array([bucket.node for bucket in levels], np.int64)
    tree = Tree(
        nodes_in_order,
        np.array(periods, np.int64),
        np.array(first_table, np.int64),
        np.array(tables, np.int64),
        np.array(axes, np.int64).reshape(-1, 2),
        np.concatenate(views, axis=None),  # flattens them without a copy of each, which would not fit
    )
    times = np.zeros(len(periods), np.int64)
    return tree, Stack(np.array([-1], np.int64), times, times.copy(), np.zeros((len(levels), max(periods))))


@inlined
def _bound_each_time(tree: Tree, times: Longs, depth: int, bound: float, bounds: NDArray[np.float64]) -> None:
    """From the bound for the times above this depth."""
    nodes, periods, first_table, tables, axes, values = tree
    period = periods[nodes[depth]]
    for time in range(period):
        bounds[time] = 0
    for table in range(first_table[depth], first_table[depth + 1]):
        at = tables[table, BASE]
        for axis in range(tables[table, FIRST_AXIS], tables[table, END_AXIS]):
            at += times[axes[axis, 0]] * axes[axis, 1]
        if not tables[table, RECEIVED]:
            bound -= values[at]
        else:
            for time in range(period):
                bounds[time] += values[at + time]
    for time in range(period):
        bounds[time] += bound


@kernel
def estimate_size(tree: Tree, root_bound: float, best: float, samples: int, seed: int) -> float:
    """How many branches `explore` would open, from a sample of those at each depth."""
    np.random.seed(seed)
    times, bounds = np.zeros((1, len(tree.periods)), np.int64), np.full(1, root_bound)
    size, stands_for = 0.0, 1.0
    for depth, node in enumerate(tree.nodes):
        size += stands_for * len(times)
        period = tree.periods[node]
        children = np.empty(len(times) * period)
        for at in range(len(times)):
            _bound_each_time(tree, times[at], depth, bounds[at], children[at * period :])
        alive = np.flatnonzero(children <= best - 1)
        np.random.shuffle(alive)
        kept = alive[:samples]
        stands_for *= len(alive) / max(len(kept), 1)
        times, bounds = times[kept // period], children[kept]
        for at in range(len(kept)):
            times[at, node] = kept[at] % period
    return size


@kernel
def explore(tree: Tree, stack: Stack, root_bound: float, best: float, steps: int) -> tuple[bool, float]:
    """Goes on for some steps. Returns whether the tree is exhausted, and the best cost.

    Costs are whole numbers, so only a bound of `best` - 1 or less can lead to an improvement.
    """
    nodes, periods = tree.nodes, tree.periods
    state, times, best_times, bounds = stack
    depth, bound = state[DEPTH], root_bound
    descending = depth < 0
    for _ in range(steps):
        if descending:
            depth += 1
            _bound_each_time(tree, times, depth, bound, bounds[depth])
        pick = 0
        for time in range(1, periods[nodes[depth]]):
            if bounds[depth, time] < bounds[depth, pick]:
                pick = time
        bound, bounds[depth, pick] = bounds[depth, pick], np.inf
        times[nodes[depth]] = pick
        descending = bound <= best - 1
        if not descending:
            depth -= 1
            if depth < 0:
                return True, best
        elif depth == len(nodes) - 1:
            best, descending = bound, False
            for node in range(len(times)):
                best_times[node] = times[node]
    if descending:
        bounds[depth, times[nodes[depth]]] = bound  # put back, to be picked again
    state[DEPTH] = depth
    return False, best
