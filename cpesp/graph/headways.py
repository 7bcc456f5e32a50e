"""Finding groups of events that must all keep a distance from each other."""

from collections import defaultdict
from collections.abc import Iterator
from math import lcm
from typing import NamedTuple

from cpesp.graph.graph import Graph

Member = tuple[int, int]  # a node and an offset: the moment `time of node + offset`
_COMPARISONS = 400_000  # about half a second


class HeadwayGroup(NamedTuple):
    """Any two members are at least `distance` apart, either way round the modulus."""

    modulus: int
    distance: int
    members: tuple[Member, ...]


def headway_groups(graph: Graph, smallest: int = 3) -> list[HeadwayGroup]:
    """Maximal groups, grown greedily from each forbidden interval that no group covers yet."""
    return [
        group for group in _Finder(graph, 5 * _COMPARISONS).groups(False) if len(group.members) >= smallest
    ]


def overloaded_group(graph: Graph) -> HeadwayGroup | None:
    """A group with one member more than fits its modulus. That refutes the graph; None proves nothing."""
    for modulus, distance, members in _Finder(graph, _COMPARISONS).groups(True):
        if len(members) * distance > modulus:
            nodes = [node for node, _ in members]
            on_fewest_nodes = sorted(members, key=lambda member: (-nodes.count(member[0]), member))
            return HeadwayGroup(modulus, distance, tuple(on_fewest_nodes[: modulus // distance + 1]))
    return None


class _Finder:
    def __init__(self, graph: Graph, comparisons: int) -> None:
        self._comparisons_left = comparisons
        self._gaps: dict[int, dict[int, tuple[int, list[tuple[int, int]]]]] = defaultdict(dict)
        for tail, head, costs in graph.hard().merged().edges:
            if tail != head:
                self._gaps[tail][head] = costs.modulus, costs.forbidden()
                self._gaps[head][tail] = costs.modulus, costs.reversed().forbidden()

    def groups(self, overloaded_only: bool) -> Iterator[HeadwayGroup]:
        covered: set[tuple[int, int, int, int]] = set()
        for tail, head, offset, modulus, distance in self._seeds():
            if self._comparisons_left < 0:
                return
            if (tail, head, offset, distance) in covered:
                continue
            members = [(tail, 0), (head, offset)]
            candidates = self._candidates(members, modulus, distance)
            if overloaded_only and (len(candidates) + 2) * distance <= modulus:
                continue
            members += self._clique(candidates, modulus, distance)
            covered.update((a, b, (y - x) % modulus, distance) for a, x in members for b, y in members)
            yield HeadwayGroup(modulus, distance, tuple(sorted(members)))

    def _seeds(self) -> Iterator[tuple[int, int, int, int, int]]:
        """The busiest nodes come first. A frequent line counts once for each trip in a long period."""
        by_degree = sorted(self._gaps, key=lambda node: -len(self._gaps[node]))
        rank = {node: at for at, node in enumerate(by_degree)}
        for tail in by_degree:
            cycle = lcm(*(modulus for modulus, _ in self._gaps[tail].values()))
            for head, (own_modulus, intervals) in self._gaps[tail].items():
                modulus = cycle if cycle <= 12 * own_modulus else own_modulus
                for low, high in intervals if rank[tail] < rank[head] else ():
                    distance = (high - low + 2) // 2
                    if 3 * distance <= modulus or 2 * (high - low) < own_modulus:
                        yield tail, head, -(low + distance - 1) % modulus, modulus, distance

    def _candidates(self, members: list[Member], modulus: int, distance: int) -> list[Member]:
        nearby = dict.fromkeys(c for member in members for c in self._around(member, modulus, distance))
        self._comparisons_left -= 3 * len(nearby)
        return [c for c in nearby if all(self._apart(member, c, modulus, distance) for member in members)]

    def _clique(self, candidates: list[Member], modulus: int, distance: int) -> list[Member]:
        partners: list[set[int]] = [set() for _ in candidates]
        for one, member in enumerate(candidates):
            if self._comparisons_left < 0:
                break
            self._comparisons_left -= one
            for two in range(one):
                if self._apart(member, candidates[two], modulus, distance):
                    partners[one].add(two)
                    partners[two].add(one)
        left, chosen = set(range(len(candidates))), []
        while left:
            best = max(left, key=lambda candidate: len(partners[candidate] & left))
            chosen.append(candidates[best])
            left &= partners[best]
        return chosen

    def _around(self, member: Member, modulus: int, distance: int) -> Iterator[Member]:
        """Moments kept apart from the member by either end of a forbidden interval."""
        node, offset = member
        for other, (own_modulus, intervals) in self._gaps[node].items():
            for low, high in intervals if modulus % own_modulus == 0 else ():
                if 2 * distance - 2 <= high - low < 0.75 * own_modulus:
                    for centre in (low + distance - 1, high - distance + 1):
                        for turn in range(0, modulus, own_modulus):
                            yield other, (offset - centre + turn) % modulus

    def _apart(self, one: Member, two: Member, modulus: int, distance: int) -> bool:
        if one[0] == two[0]:
            return distance <= (two[1] - one[1]) % modulus <= modulus - distance
        gaps = self._gaps[one[0]].get(two[0])
        if gaps is None or modulus % gaps[0]:
            return False
        first = one[1] - two[1] - distance + 1
        return any((first - low) % gaps[0] + 2 * distance - 2 <= high - low for low, high in gaps[1])
