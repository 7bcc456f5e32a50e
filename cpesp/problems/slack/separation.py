"""Finding violated flip inequalities among the fundamental cycles of shortest-path trees."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import Doubles, Ints
from cpesp.problems.slack.cuts import Cuts
from cpesp.runtime.jit import boolean, inlined, int64, kernel

TAIL, HEAD, LOWER, MODULUS = range(4)  # columns of `arcs`


class Arcs(NamedTuple):
    """A signed arc is twice its number, plus 1 if it is walked backwards."""

    arcs: Ints
    widths: Doubles
    first_out: Ints  # by node
    outward: Ints  # signed


@kernel
def separate(
    graph: Arcs, slacks: Doubles, ease: Doubles, cuts: Cuts, wanted: int, hop: float, seed: int
) -> int:
    """Adds the best cuts of one random tree, and returns the work."""
    np.random.seed(seed)
    size, arcs = len(graph.first_out) - 1, graph.arcs
    upward, depth = _tree(graph, slacks, ease, hop)
    cycle, scores, work = np.empty(size + 1, np.int32), np.zeros(len(arcs)), 20 * size + 4 * len(arcs)
    for arc in range(len(arcs)):
        if upward[arcs[arc, TAIL]] // 2 != arc and upward[arcs[arc, HEAD]] // 2 != arc:
            length = _cycle(arcs, upward, depth, arc, cycle)
            scores[arc] = _flip(graph, slacks, ease, cycle, length, cuts, boolean(False))
            work += 3 * length
    for arc in np.argsort(-scores)[:wanted]:
        if (
            scores[arc] > 0
            and cuts.used[0] < len(cuts.least)
            and cuts.first_step[cuts.used[0]] + size < len(cuts.walks)
        ):
            _flip(graph, slacks, ease, cycle, _cycle(arcs, upward, depth, arc, cycle), cuts, boolean(True))
    return work


@kernel
def _tree(graph: Arcs, slacks: Doubles, ease: Doubles, hop: float) -> tuple[Ints, Ints]:
    """An arc is short if it is near a bound, and heavy. Returns each node's signed arc to its parent."""
    size, arcs = len(graph.first_out) - 1, graph.arcs
    upward, depth, distance = np.full(size, -2, np.int32), np.full(size, -1, np.int32), np.full(size, np.inf)
    noise = hop * np.sqrt(ease / ease.mean()) * np.random.exponential(1.0, len(arcs))
    lengths = np.minimum(slacks, graph.widths - slacks) + noise * (graph.widths > 0)
    memory, first = np.random.random() ** 0.5, np.random.randint(size)  # 0 would give a minimum spanning tree
    for step in range(size):
        queue = [(0.0, (first + step) % size)]
        while queue:
            reached, node = heapq.heappop(queue)
            if depth[node] >= 0:
                continue
            above = upward[node]
            depth[node] = 0 if above < 0 else depth[arcs[above // 2, 1 - above % 2]] + 1
            for signed in graph.outward[graph.first_out[node] : graph.first_out[node + 1]]:
                other, further = (
                    int64(arcs[signed // 2, 1 - signed % 2]),
                    memory * reached + lengths[signed // 2],
                )
                if depth[other] < 0 and further < distance[other]:
                    distance[other], upward[other] = further, signed ^ 1
                    heapq.heappush(queue, (further, other))
    return upward, depth


@inlined
def _cycle(arcs: Ints, upward: Ints, depth: Ints, arc: int, cycle: Ints) -> int:
    """In the order of a walk. The way back is found from its end, and waits at the end of the array."""
    cycle[0], length, back, ahead, behind = 2 * arc, 1, len(cycle), arcs[arc, HEAD], arcs[arc, TAIL]
    while ahead != behind:
        if depth[ahead] >= depth[behind]:
            cycle[length] = signed = upward[ahead]
            ahead, length = arcs[signed // 2, 1 - signed % 2], length + 1
        else:
            signed, back = upward[behind], back - 1
            cycle[back], behind = signed ^ 1, arcs[signed // 2, 1 - signed % 2]
    for at in range(back, len(cycle)):
        cycle[length] = cycle[at]
        length += 1
    return length


@kernel
def _flip(
    graph: Arcs, slacks: Doubles, ease: Doubles, cycle: Ints, length: int, cuts: Cuts, add: bool
) -> float:
    """The cycle's most violated inequality, and what it promises to gain.

    The cycle's sum must fall by `down` or rise by `up`. Each arc is measured from the bound that makes
    this look cheapest.
    """
    arcs, widths = graph.arcs, graph.widths
    modulus, total = arcs[cycle[0] // 2, MODULUS], 0.0
    for at in range(length):
        arc, sign = cycle[at] // 2, 1 - 2 * (cycle[at] % 2)
        total += sign * (arcs[arc, LOWER] + slacks[arc])
        if arcs[arc, MODULUS] != modulus:
            modulus = math.gcd(modulus, arcs[arc, MODULUS])
    down = total % modulus
    up = modulus - down
    violation, corner = down * up, 0
    for at in range(length):
        arc, sign = cycle[at] // 2, 1 - 2 * (cycle[at] % 2)
        lower, upper = (
            (up if sign > 0 else down) * slacks[arc],
            (down if sign > 0 else up) * (widths[arc] - slacks[arc]),
        )
        violation -= min(lower, upper)
        corner += sign * (arcs[arc, LOWER] + int(widths[arc]) * (upper < lower))
        if violation <= 1e-4 * modulus * modulus:
            return 0.0
    alpha = -corner % modulus
    count, curvature, least = cuts.used[0], 0.0, float(alpha) * (modulus - alpha)
    filled = cuts.first[count]
    for at in range(length if alpha else 0):
        arc, sign = cycle[at] // 2, 1 - 2 * (cycle[at] % 2)
        flipped = (down if sign > 0 else up) * (widths[arc] - slacks[arc]) < (
            up if sign > 0 else down
        ) * slacks[arc]
        coefficient = float(modulus - alpha if (sign > 0) != flipped else alpha)
        if add:
            cuts.walks[cuts.first_step[count] + at] = 2 * cycle[at] + flipped
        if widths[arc]:
            curvature += coefficient**2 * ease[arc]
            least -= coefficient * widths[arc] * flipped
            if add:
                cuts.arcs[filled], cuts.coefficients[filled] = arc, -coefficient if flipped else coefficient
                filled += 1
    if add and curvature:
        cuts.first[count + 1], cuts.first_step[count + 1] = filled, cuts.first_step[count] + length
        cuts.least[count], cuts.multipliers[count], cuts.idle[count] = least, 0, 0
        cuts.used[0] += 1
    return violation * violation / curvature if curvature else 0.0
