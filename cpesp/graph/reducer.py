"""A graph under reduction: merging, contraction, elimination and splitting."""

from collections import defaultdict, deque
from collections.abc import Callable
from typing import Any

from cpesp.graph.costs import Costs
from cpesp.graph.steps import Contracted, Detached, Eliminated, Step

# Eliminating between two ragged tables costs the product of their sizes, and gains one node.
_MOST_PIECE_PAIRS = 2500


class Contradiction(Exception):
    """Some pair of nodes has no allowed difference. The arguments are the nodes involved."""


class Reducer:
    """The cost of any times equals `constant` plus their cost on what remains."""

    def __init__(self, size: int) -> None:
        self.leaving: dict[int, dict[int, Costs]] = {node: {} for node in range(size)}
        self.origin = list(range(size))
        self.constant = 0
        self.steps: list[Step] = []

    def merge(self, tail: int, head: int, costs: Costs) -> None:
        """Adds a table to what holds between two nodes. A table's least cost moves to the constant."""
        if tail == head:
            cost = costs.at(0)
            if cost is None:
                raise Contradiction(tail, head)
            self.constant += cost
            return
        if head in self.leaving[tail]:
            costs = costs.plus(self.leaving[tail].pop(head))
            del self.leaving[head][tail]
        if not costs.pieces:
            raise Contradiction(tail, head)
        least = costs.cheapest()[0]
        if least:
            self.constant += least
            costs = costs.raised(-least)
        if costs.pieces != ((0, costs.modulus, 0, 0),):
            self.leaving[tail][head] = costs
            self.leaving[head][tail] = costs.reversed()

    def shrink(self, should_stop: Callable[[], bool]) -> None:
        """Removes nodes until none has a fixed edge or fewer than three neighbours."""
        waiting = deque(sorted(self.leaving, key=lambda node: len(self.leaving[node])))
        queued = set(waiting)
        while waiting and not should_stop():
            node = waiting.popleft()
            queued.remove(node)
            neighbours = list(self.leaving[node])
            try:
                removed = self._eliminate(node) or self._contract(node)
            except Contradiction as found:
                raise Contradiction(node, *found.args) from None
            if removed:
                for neighbour in neighbours:
                    if neighbour not in queued:
                        queued.add(neighbour)
                        # Peeling a tree from its leaves needs no convolution, so leaves go first.
                        (waiting.appendleft if len(self.leaving[neighbour]) < 2 else waiting.append)(
                            neighbour
                        )

    def split(self) -> bool:
        """Cuts the graph at its articulation nodes. Says whether there were any."""
        if not self.leaving:
            return False
        import networkx as nx

        skeleton: nx.Graph[Any] = nx.Graph()
        skeleton.add_edges_from((a, b) for a, around in self.leaving.items() for b in around if a < b)
        blocks: list[list[Any]] = [sorted(block) for block in nx.biconnected_components(skeleton)]
        hanging = _outward_order(blocks)
        for joint, block in reversed(hanging):
            self._detach(joint, [node for node in block if node != joint])
        return bool(hanging)

    def _eliminate(self, node: int) -> bool:
        around = self.leaving[node]
        if len(around) > 2:
            return False
        arriving = tuple((neighbour, self.leaving[neighbour][node]) for neighbour in around)
        if len(around) == 2:
            (before, first), (after, _) = arriving
            if len(first.pieces) * len(around[after].pieces) > _MOST_PIECE_PAIRS:
                return False
            self.merge(before, after, first.then(around[after]))
        self._remove(node)
        self.steps.append(Eliminated(node, arriving))
        return True

    def _contract(self, node: int) -> bool:
        around = self.leaving[node]
        for into, costs in around.items():
            # A fixed edge pins the node only if none of its other edges sees a longer period.
            if costs.allowed_count() == 1 and all(costs.modulus % c.modulus == 0 for c in around.values()):
                offset = -costs.pieces[0][0]
                self._remove(node)
                for other, table in around.items():
                    self.merge(into, other, table.shifted(offset))
                self.steps.append(Contracted(node, into, offset))
                return True
        return False

    def _remove(self, node: int) -> None:
        for neighbour in self.leaving.pop(node):
            del self.leaving[neighbour][node]

    def _detach(self, joint: int, members: list[int]) -> None:
        copy = len(self.origin)
        self.origin.append(self.origin[joint])
        self.leaving[copy] = {}
        for member in members:
            if joint in self.leaving[member]:
                self.leaving[copy][member] = self.leaving[joint].pop(member)
                self.leaving[member][copy] = self.leaving[member].pop(joint)
        self.steps.append(Detached(joint, copy, tuple(members)))


def _outward_order(blocks: list[list[int]]) -> list[tuple[int, list[int]]]:
    """Each block that hangs on an earlier one, with the node it hangs on."""
    blocks_at = defaultdict(list)
    for place, block in enumerate(blocks):
        for node in block:
            blocks_at[node].append(place)
    seen: set[int] = set()
    hanging = []
    for root in range(len(blocks)):
        stack = [] if root in seen else [root]
        seen.add(root)
        while stack:
            for node in blocks[stack.pop()]:
                for place in blocks_at.pop(node, ()):
                    if place not in seen:
                        seen.add(place)
                        stack.append(place)
                        hanging.append((node, blocks[place]))
    return hanging
