"""The best times that keep every edge on its present convex arc: the dual of a min-cost flow."""

from collections.abc import Sequence

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from cpesp.graph.arcs import convex_arcs
from cpesp.graph.graph import Graph


def polish(graph: Graph, times: Sequence[int]) -> list[int]:
    """Never worse than the valid `times` it is given."""
    supply = np.zeros(graph.size, np.int64)
    bends = []  # tail, head, capacity and c: a cost of capacity * max(0, shift of head - shift of tail - c)
    walls = []  # the same, without limit
    arcs_of = {costs: convex_arcs(costs) for costs in {edge.costs for edge in graph.edges}}
    for tail, head, costs in graph.edges:
        arcs = arcs_of[costs]
        now = arcs[0].start + (times[head] - times[tail] - arcs[0].start) % costs.modulus
        arc = next(arc for arc in arcs if now <= arc.end)
        walls += [(tail, head, arc.end - now), (head, tail, now - arc.start)]
        position, previous = arc.start - now, None
        for steps, slope in arc.runs:
            if previous is None:
                supply[head] += slope
                supply[tail] -= slope
            else:
                bends.append((tail, head, slope - previous, position))
            position, previous = position + steps, slope
    unlimited = int(np.abs(supply).sum()) + sum(bend[2] for bend in bends) + 1
    table = np.array(bends + [(tail, head, unlimited, cost) for tail, head, cost in walls], np.int64)
    tails, heads, capacities, lengths = table.reshape(-1, 4).T
    network = SimpleMinCostFlow()
    numbers = network.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, lengths)
    network.set_nodes_supplies(np.arange(graph.size), supply)
    if network.solve() != network.OPTIMAL:  # numbers too large for it
        return list(times)
    flows = network.flows(numbers)
    forward, backward = flows < capacities, flows > 0
    shifts = _distances(
        graph.size,
        np.concatenate((tails[forward], heads[backward])),
        np.concatenate((heads[forward], tails[backward])),
        np.concatenate((lengths[forward], -lengths[backward])),
    )
    return [time + int(shift) for time, shift in zip(times, shifts)]


def _distances(size: int, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Bellman-Ford. The residual network of an optimal flow has no negative cycle."""
    distances = np.zeros(size, np.int64)
    while (shorter := distances[tails] + lengths < distances[heads]).any():
        np.minimum.at(distances, heads[shorter], distances[tails[shorter]] + lengths[shorter])
    return distances
