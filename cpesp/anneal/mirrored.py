"""Moves that keep symmetry: whatever shifts one way, its mirror image shifts the other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cpesp.anneal.arrays import ints, ragged
from cpesp.anneal.landscape import LOOSE, OTHER, PENALTY, Ints, Landscape
from cpesp.anneal.sweep import term_position
from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.joint import Mirror
from cpesp.runtime.jit import kernel, unsigned
from cpesp.runtime.lanes import LANES, add_scaled, load, store

_NODES_PER_WHOLE_SHIFT = 4


class MirroredMoves:
    """Each block, and each branch of a tree of its tight edges, with all mirror images. The clock stays."""

    def __init__(self, land: Landscape, mirrors: Sequence[Mirror]) -> None:
        self._images: dict[int, set[int]] = defaultdict(set)
        for one, two, _ in (each for mirror in mirrors for each in mirror.sums):
            self._images[one].add(two)
            self._images[two].add(one)
        self._clock = mirrors[0].clock
        moves = [signs for nodes in _branches(land) if (signs := self._signs(nodes))]
        self.first, self.nodes = ragged([list(signs) for signs in moves])
        self.signs = ints([sign for signs in moves for sign in signs.values()])
        pairs = [(land.block_of[a], land.block_of[b]) for a, images in self._images.items() for b in images]
        edges = [Edge(int(tail), int(head), window(1, 0, 0)) for tail, head in pairs]
        self.group_of = ints(Graph(len(land.first_member) - 1, edges).anchor_of())[land.block_of]

    def _signs(self, nodes: list[int]) -> dict[int, int]:
        """Empty if some node would have to move both ways."""
        signs: dict[int, int] = {}
        for first in (node for node in nodes if node not in signs and node != self._clock):
            signs[first], reached = 1, [first]
            for node in reached:
                for image in self._images.get(node, ()):
                    if image not in signs:
                        reached.append(image)
                    if signs.setdefault(image, -signs[node]) == signs[node]:
                        return {}
        return signs


def _branches(land: Landscape) -> Iterator[list[int]]:
    for root in land.members[land.first_member[:-1]].tolist():
        parent, order = {root: root}, [root]
        for node in order:
            for term in range(land.first_term[node], land.first_term[node + 1]):
                if (
                    land.kinds[term] not in (LOOSE, PENALTY)
                    and (other := int(land.terms[term, OTHER])) not in parent
                ):
                    parent[other] = node
                    order.append(other)
        below = {node: [node] for node in order}
        for node in reversed(order[1:]):
            below[parent[node]] += below[node]
            yield from (below[node], [node], [each for each in order if each not in below[node]])
        yield from [order] * (1 + len(order) // _NODES_PER_WHOLE_SHIFT)
    tied = np.zeros(len(land.periods), bool)
    tied[land.terms[(land.kinds != LOOSE) & (land.kinds != PENALTY), OTHER]] = True
    yield from ([node] for node in np.flatnonzero(~tied).tolist())


@kernel
def mirrored_sweep(
    land: Landscape, first: Ints, nodes: Ints, signs: Ints, times: Ints, temperature: float
) -> int:
    """Draws each move's shift by its Boltzmann weight. All terms have one period. Returns the work."""
    period, terms, work = land.widest, land.terms, 0
    padded, sign_of, costs = (period + LANES - 1) & -LANES, np.zeros(len(times), np.int32), np.zeros(period)
    # A difference changes by -2 to 2 times the shift. Each such slope has a row of costs by that change.
    rows = np.zeros(5 * padded, np.float32)
    for _ in range(len(first) - 1):
        move = np.random.randint(len(first) - 1)
        for at in range(first[move], first[move + 1]):
            sign_of[nodes[at]] = signs[at]
        rows[:] = 0
        for node in nodes[first[move] : first[move + 1]]:
            for term in range(land.first_term[node], land.first_term[node + 1]):
                other = unsigned(terms[unsigned(term), OTHER])
                if sign_of[node] == sign_of[other] or (sign_of[other] and other < node):
                    continue
                row = (2 + sign_of[node] - sign_of[other]) * padded
                position = term_position(terms, land.shapes, times, term)
                for chunk in range(0, padded, LANES):
                    values = load(land.values, position + chunk)
                    store(rows, row + chunk, add_scaled(load(rows, row + chunk), land.weights[term], values))
            work += land.first_term[node + 1] - land.first_term[node]
        for shift in range(period):
            twice = 2 * shift - period * (2 * shift >= period)
            falling = rows[period - twice if twice else 0] + rows[padded + (period - shift if shift else 0)]
            costs[shift] = falling + rows[3 * padded + shift] + rows[4 * padded + twice]
        lowest, by = np.inf, 0
        for shift in range(period):
            if costs[shift] < min(lowest, costs[0]) + 20 * temperature:
                noisy = costs[shift] + temperature * np.log(np.random.exponential() + 1e-300)
                if noisy < lowest:
                    lowest, by = noisy, shift
        for at in range(first[move], first[move + 1]):
            times[nodes[at]], sign_of[nodes[at]] = (times[nodes[at]] + by * signs[at]) % period, 0
        work += period
    return work
