"""Finding violated flip inequalities among the fundamental cycles of shortest-path trees."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import Doubles, Ints
from cpesp.problems.slack.cuts import Cuts
from cpesp.runtime.jit import inlined, int64, kernel, unsigned

TAIL, HEAD, LOWER, MODULUS = range(4)  # columns of `arcs`
_PARENT, _DEPTH, _MODULUS = _FALL, _RISE, _EASE = range(3)  # columns of a node's step to its parent
_LEAST_VIOLATION = 1e-4
_WORK_PER_NODE, _WORK_PER_ARC = 50, 25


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
    cycle, scores = np.empty(size + 1, np.int32), np.zeros(len(arcs))
    work = _score_cycles(arcs, graph.widths, slacks, ease, upward, depth, scores)
    for arc in np.argsort(-scores)[:wanted]:
        full = cuts.used[0] == len(cuts.least) or cuts.first_step[cuts.used[0]] + size >= len(cuts.walks)
        if full or scores[arc] <= 0:
            break
        _add_cut(arcs, graph.widths, slacks, cycle[: _cycle(arcs, upward, depth, arc, cycle)], cuts)
    return work + _WORK_PER_NODE * size + _WORK_PER_ARC * len(arcs)


@kernel
def _score_cycles(
    arcs: Ints, widths: Doubles, slacks: Doubles, ease: Doubles, upward: Ints, depth: Ints, scores: Doubles
) -> int:
    """What each arc's cycle promises to gain by its most violated inequality. Returns the steps walked.

    The cycle's sum must fall by `down` or rise by `up`. Each arc is measured from the bound that makes
    this look cheapest. The tree's potentials give the sum, so most cycles need no walk, or only a short one.
    """
    size, walked = len(depth), 0
    above, steps, sums = np.zeros((size, 3), np.int32), np.zeros((size, 3)), np.zeros(size)
    for node in np.argsort(depth):
        if depth[node]:
            arc, backwards = upward[node] // 2, upward[node] % 2
            parent, slack, room = arcs[arc, 1 - backwards], slacks[arc], widths[arc] - slacks[arc]
            above[node, _PARENT], above[node, _DEPTH] = parent, depth[node]
            above[node, _MODULUS] = arcs[arc, MODULUS]
            steps[node, _FALL + backwards], steps[node, _RISE - backwards] = slack, room
            steps[node, _EASE] = ease[arc] * (widths[arc] > 0)
            sums[node] = sums[parent] + (1 - 2 * backwards) * (arcs[arc, LOWER] + slack)
    mixed = (arcs[:, MODULUS] != arcs[0, MODULUS]).any()
    for arc in range(len(arcs)):
        ahead, behind, modulus = (
            unsigned(arcs[arc, HEAD]),
            unsigned(arcs[arc, TAIL]),
            int64(arcs[arc, MODULUS]),
        )
        if mixed:
            modulus, length = _common_modulus(above, ahead, behind, modulus)
            walked += length
        total = arcs[arc, LOWER] + slacks[arc] + sums[ahead] - sums[behind]
        down = total % modulus
        up = modulus - down
        violation, falling, rising = down * up, 0.0, 0.0  # the latter two add up ease
        fall, rise, own_ease = slacks[arc], widths[arc] - slacks[arc], ease[arc] * (widths[arc] > 0)
        while True:
            rises, walked = down * rise < up * fall, walked + 1
            violation -= min(down * rise, up * fall)
            total += rise if rises else -fall
            rising, falling = rising + own_ease * rises, falling + own_ease * (not rises)
            if ahead == behind or violation <= _LEAST_VIOLATION * modulus * modulus:
                break
            if above[ahead, _DEPTH] >= above[behind, _DEPTH]:
                fall, rise, own_ease = steps[ahead, _FALL], steps[ahead, _RISE], steps[ahead, _EASE]
                ahead = unsigned(above[ahead, _PARENT])
            else:
                fall, rise, own_ease = steps[behind, _RISE], steps[behind, _FALL], steps[behind, _EASE]
                behind = unsigned(above[behind, _PARENT])
        if violation > _LEAST_VIOLATION * modulus * modulus and rising + falling:
            alpha = float(-round(total) % modulus)
            if alpha:
                scores[arc] = violation**2 / (falling * (modulus - alpha) ** 2 + rising * alpha**2)
    return walked


@inlined
def _common_modulus(above: Ints, one: int, two: int, modulus: int) -> tuple[int, int]:
    """With the tree's path between the nodes, and that path's length."""
    length = 0
    while one != two:
        if above[one, _DEPTH] < above[two, _DEPTH]:
            one, two = two, one
        if above[one, _MODULUS] != modulus:
            modulus = math.gcd(modulus, int64(above[one, _MODULUS]))
        one, length = unsigned(above[one, _PARENT]), length + 1
    return modulus, length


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


@inlined
def _add_cut(arcs: Ints, widths: Doubles, slacks: Doubles, cycle: Ints, cuts: Cuts) -> None:
    """It derives the inequality anew in whole numbers, so no rounding in a score can make it false."""
    modulus, total = arcs[cycle[0] // 2, MODULUS], 0.0
    for signed in cycle:
        arc, sign = signed // 2, 1 - 2 * (signed % 2)
        total += sign * (arcs[arc, LOWER] + slacks[arc])
        if arcs[arc, MODULUS] != modulus:
            modulus = math.gcd(modulus, arcs[arc, MODULUS])
    down, count, corner = total % modulus, cuts.used[0], 0
    walk = cuts.walks[cuts.first_step[count] :][: len(cycle)]
    for at, signed in enumerate(cycle):
        arc, sign = signed // 2, 1 - 2 * (signed % 2)
        ahead = down if sign > 0 else modulus - down
        flipped = ahead * (widths[arc] - slacks[arc]) < (modulus - ahead) * slacks[arc]
        corner += sign * (arcs[arc, LOWER] + int(widths[arc]) * flipped)
        walk[at] = 2 * signed + flipped
    alpha = -corner % modulus
    least, filled = float(alpha) * (modulus - alpha), cuts.first[count]
    for step in walk:
        arc, backwards, flipped = step // 4, step // 2 % 2 == 1, step % 2 == 1
        if alpha and widths[arc]:
            coefficient = float(modulus - alpha if backwards == flipped else alpha)
            least -= coefficient * widths[arc] * flipped
            cuts.arcs[filled], cuts.coefficients[filled] = arc, -coefficient if flipped else coefficient
            filled += 1
    if filled > cuts.first[count]:
        cuts.first[count + 1], cuts.first_step[count + 1] = filled, cuts.first_step[count] + len(cycle)
        cuts.least[count], cuts.multipliers[count], cuts.idle[count] = least, 0, 0
        cuts.used[0] += 1
