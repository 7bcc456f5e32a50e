"""Annealing a problem in stages: a line, or a cluster of lines, shifts by a Boltzmann draw."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.anneal.landscape import Floats, Ints
from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.runtime.jit import inlined, kernel

TAIL, HEAD, MODULUS, FORWARD, BACKWARD = range(5)  # columns of `edges`; the last two are places in `values`
_CLUSTER_SHARE = 0.25
_LARGEST_CLUSTER = 24


class BottleneckArrays(NamedTuple):
    """A term costs its weight times the dearest of its edges. Hard edges are terms of stage -1."""

    first_edge: Ints
    edges: Ints
    values: Floats  # each table repeated, so that a rotation is a slice
    stages: Ints
    first_of_node: Ints
    of_node: Ints
    periods: Ints
    widest: int


def build_arrays(problem: BottleneckProblem) -> BottleneckArrays:
    """Here the anchor moves like any other node, as far as the widest period allows."""
    listed = [*((-1, (edge,)) for edge in problem.hard), *problem.bottlenecks]
    bases, tables, filled, rows = {}, [], 0, []
    touching: list[list[int]] = [[] for _ in range(problem.size)]
    for number, (_, edges) in enumerate(listed):
        for tail, head, costs in edges:
            for table in (costs, costs.reversed()):
                if table not in bases:
                    dense = [1 if (cost := table.at(d)) is None else cost for d in range(table.modulus)]
                    tables.append(np.resize(np.array(dense, np.float32), table.modulus + problem.widest))
                    bases[table], filled = filled, filled + len(tables[-1])
            rows.append((tail, head, costs.modulus, bases[costs], bases[costs.reversed()]))
        for node in {node for edge in edges for node in edge[:2]}:
            touching[node].append(number)
    return BottleneckArrays(
        np.cumsum([0, *(len(edges) for _, edges in listed)], dtype=np.int32),
        np.array(rows, np.int32),
        np.concatenate(tables),
        np.array([stage for stage, _ in listed], np.int32),
        np.cumsum([0, *map(len, touching)], dtype=np.int32),
        np.concatenate(touching).astype(np.int32),
        np.array(
            [problem.widest if n == problem.anchor else p for n, p in enumerate(problem.periods)], np.int32
        ),
        problem.widest,
    )


@inlined
def _grow_cluster(
    terms: BottleneckArrays, members: Ints, inside: NDArray[np.bool_], count: int, wanted: int
) -> int:
    for _ in range(3 * wanted - 3):
        node = members[np.random.randint(count)]
        if terms.first_of_node[node] == terms.first_of_node[node + 1]:  # only a joint rule has it
            continue
        term = terms.of_node[np.random.randint(terms.first_of_node[node], terms.first_of_node[node + 1])]
        edge = np.random.randint(terms.first_edge[term], terms.first_edge[term + 1])
        for other in (terms.edges[edge, TAIL], terms.edges[edge, HEAD]):
            if not inside[other] and count < wanted:
                members[count], inside[other] = other, True
                count += 1
    return count


@kernel
def anneal_shifts(
    terms: BottleneckArrays,
    weights: Floats,
    times: NDArray[np.int64],
    hot: float,
    cold: float,
    moves: int,
    seed: int,
) -> int:
    """Changes `times` in place and returns the work done. Broken hard edges grow dearer."""
    np.random.seed(seed)
    first_edge, edges, values, stages, first_of_node, of_node, periods, widest = terms
    size, work = len(times), 0
    members, inside = np.zeros(size, np.int32), np.zeros(size, np.bool_)
    seen = np.full(len(stages), -1, np.int64)
    total, dearest = np.zeros(widest, np.float32), np.zeros(widest, np.float32)
    for move in range(moves):
        temperature = hot * (cold / hot) ** (move / moves)
        members[0] = np.random.randint(size)
        inside[members[0]] = True
        wanted = int(1 + _LARGEST_CLUSTER ** np.random.random()) if np.random.random() < _CLUSTER_SHARE else 1
        count = _grow_cluster(terms, members, inside, 1, min(wanted, size))
        width = periods[members[0]] if count == 1 else widest
        for shift in range(width):
            total[shift] = 0
        for member in range(count):
            for slot in range(first_of_node[members[member]], first_of_node[members[member] + 1]):
                term = of_node[slot]
                if seen[term] == move:
                    continue
                seen[term], still, moving = move, np.float32(0), False
                for edge in range(first_edge[term], first_edge[term + 1]):
                    tail, head = edges[edge, TAIL], edges[edge, HEAD]
                    forward = inside[head] or not inside[tail]
                    difference = times[head] - times[tail] if forward else times[tail] - times[head]
                    at = edges[edge, FORWARD if forward else BACKWARD] + difference % edges[edge, MODULUS]
                    work += 1
                    if inside[head] == inside[tail]:
                        still = max(still, values[at])
                        continue
                    for shift in range(width):
                        value = values[np.uint32(at + shift)]
                        dearest[shift] = max(dearest[shift], value) if moving else value
                    moving = True
                if moving:
                    if stages[term] < 0 and dearest[0] > 0:
                        weights[term] *= 1.01 if weights[term] < 1e12 else 1
                    for shift in range(width):
                        total[shift] += weights[term] * max(dearest[shift], still)
        least = total[0]
        for shift in range(width):
            least = min(least, total[shift])
        ticket = 0.0
        for shift in range(width):
            excess = (total[shift] - least) / temperature
            ticket += np.exp(-excess) if excess < 16 else 0.0
            dearest[shift] = ticket
        ticket *= np.random.random()
        chosen = 0
        while chosen < width - 1 and dearest[chosen] <= ticket:
            chosen += 1
        for member in range(count):
            times[members[member]] += chosen
            inside[members[member]] = False
        work += 10
    return work
