"""Finding groups of events that must all keep a distance from each other."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cpesp.presolve.costs import Costs
from cpesp.presolve.graph import Graph

Member = tuple[int, int]  # a node and an offset: the moment `time of node + offset`


class HeadwayGroup(NamedTuple):
    """Any two members are at least `distance` apart, either way round the modulus."""

    modulus: int
    distance: int
    members: tuple[Member, ...]


def headway_groups(graph: Graph, smallest: int = 3) -> list[HeadwayGroup]:
    """Maximal groups, grown greedily from each forbidden interval that no group covers yet."""
    return list(_Finder(graph).groups(smallest))


class _Finder:
    def __init__(self, graph: Graph) -> None:
        self._tables: dict[int, dict[int, Costs]] = defaultdict(dict)
        for tail, head, costs in graph.hard().edges:
            if tail != head:
                if head in self._tables[tail]:
                    costs = costs.plus(self._tables[tail][head])
                self._tables[tail][head], self._tables[head][tail] = costs, costs.reversed()
        self._gaps = {
            tail: {head: (costs.modulus, costs.forbidden()) for head, costs in around.items()}
            for tail, around in self._tables.items()
        }

    def groups(self, smallest: int) -> Iterator[HeadwayGroup]:
        covered: set[tuple[int, int, int, int]] = set()
        for tail, around in self._gaps.items():
            for head, (modulus, intervals) in around.items():
                for low, high in intervals:
                    distance = (high - low + 2) // 2
                    offset = -(low + distance - 1) % modulus
                    if tail > head or 3 * distance > modulus or (tail, head, offset, distance) in covered:
                        continue
                    members = self._grow([(tail, 0), (head, offset)], modulus, distance)
                    covered.update(
                        (a, b, (y - x) % modulus, distance) for a, x in members for b, y in members
                    )
                    if len(members) >= smallest:
                        yield HeadwayGroup(modulus, distance, tuple(sorted(members)))

    def _grow(self, members: list[Member], modulus: int, distance: int) -> list[Member]:
        candidates = [
            candidate
            for candidate in dict.fromkeys(
                c for member in members for c in self._around(member, modulus, distance)
            )
            if all(self._apart(member, candidate, modulus, distance) for member in members)
        ]
        partners = {a: {b for b in candidates if self._apart(a, b, modulus, distance)} for a in candidates}
        left = set(candidates)
        while left:
            best = max(sorted(left), key=lambda candidate: len(partners[candidate] & left))
            members.append(best)
            left &= partners[best]
        return members

    def _around(self, member: Member, modulus: int, distance: int) -> Iterator[Member]:
        """Moments kept apart from the member by either end of a forbidden interval."""
        node, offset = member
        for other, (own_modulus, intervals) in self._gaps[node].items():
            if modulus % own_modulus:
                continue
            for low, high in intervals:
                if 2 * distance - 1 <= high - low + 1 and 2 * (high - low) < own_modulus:
                    for centre in (low + distance - 1, high - distance + 1):
                        yield from (
                            (other, (offset - centre + t) % modulus) for t in range(0, modulus, own_modulus)
                        )

    def _apart(self, one: Member, two: Member, modulus: int, distance: int) -> bool:
        if one[0] == two[0]:
            return distance <= (two[1] - one[1]) % modulus <= modulus - distance
        own_modulus, intervals = self._gaps[one[0]].get(two[0], (1, []))
        first = one[1] - two[1] - distance + 1
        return modulus % own_modulus == 0 and any(
            (first - low) % own_modulus + 2 * distance - 2 <= high - low for low, high in intervals
        )
