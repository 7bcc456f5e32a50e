"""Joint rules: constraints that are no table on the difference of two times."""

from collections.abc import Callable, Mapping, Sequence
from math import lcm
from typing import NamedTuple

from cpesp.graph.costs import window
from cpesp.graph.graph import Edge
from cpesp.model.platforms import Occupation, assign_platforms, occupied_time


class Stay(NamedTuple):
    """A vehicle arrives at its node's time plus `offset`, every `interval`, and dwells for `least`.

    With a `width`, it may dwell that much longer: until the time of node `end` plus `end_offset`.
    """

    node: int
    offset: int
    least: int
    interval: int
    end: int
    end_offset: int = 0
    width: int = 0

    def dwell(self, times: Sequence[int]) -> int:
        difference = times[self.end] + self.end_offset - times[self.node] - self.offset
        return self.least + ((difference - self.least) % self.interval if self.width else 0)


class Capacity(NamedTuple):
    """A place is free again `clearance` after a departure. If places are `numbered`, each stay keeps one."""

    stop: str
    limit: int
    stays: tuple[Stay, ...]
    clearance: int = 1
    numbered: bool = False

    @property
    def cycle(self) -> int:
        return lcm(*(stay.interval for stay in self.stays))

    @property
    def moduli(self) -> list[tuple[int, int]]:
        """Each node that it reads, with the modulus that it reads it in."""
        return [(node, stay.interval) for stay in self.stays for node in (stay.node, stay.end)]

    @property
    def scopes(self) -> list[set[int]]:
        """The nodes that must be looked at together."""
        return [{node for node, _ in self.moduli}]

    @property
    def is_overloaded(self) -> bool:
        """Even the shortest stays don't fit into the cycle."""
        cycle = self.cycle
        busy = (occupied_time(stay.least, self.clearance) * cycle // stay.interval for stay in self.stays)
        return sum(busy) > self.limit * cycle

    def occupations(self, times: Sequence[int]) -> list[Occupation]:
        return [
            Occupation((times[s.node] + s.offset) % s.interval, occupied_time(s.dwell(times), self.clearance))
            for s in self.stays
        ]

    def holds(self, times: Sequence[int]) -> bool:
        cycle, occupations = self.cycle, self.occupations(times)
        if self.numbered:
            return assign_platforms(occupations, self.limit, cycle) is not None
        standing = [0] * cycle
        for stay, (start, length) in zip(self.stays, occupations):
            for turn in range(start, cycle, stay.interval):
                for minute in range(turn, turn + length):
                    standing[minute % cycle] += 1
        return max(standing) <= self.limit

    def among(self, runs: Callable[[int], bool]) -> "Capacity":
        return self._replace(stays=tuple(stay for stay in self.stays if runs(stay.node)))

    def renumbered(self, place: Mapping[int, int]) -> "Capacity":
        return self._replace(
            stays=tuple(s._replace(node=place[s.node], end=place[s.end]) for s in self.stays)
        )


class Mirror(NamedTuple):
    """For each of `sums`, the times of two nodes, counted from the clock's, add up to the third number."""

    lines: tuple[str, ...]
    clock: int
    modulus: int
    sums: tuple[tuple[int, int, int], ...]

    @property
    def moduli(self) -> list[tuple[int, int]]:
        return [(node, self.modulus) for one, two, _ in self.sums for node in (one, two, self.clock)]

    @property
    def scopes(self) -> list[set[int]]:
        return [{one, two, self.clock} for one, two, _ in self.sums]

    def holds(self, times: Sequence[int]) -> bool:
        zero = 2 * times[self.clock]
        return not any(
            (times[one] + times[two] - zero - total) % self.modulus for one, two, total in self.sums
        )

    def among(self, runs: Callable[[int], bool]) -> "Mirror":
        """Even idle trains have times, which stay symmetric."""
        return self

    def renumbered(self, place: Mapping[int, int]) -> "Mirror":
        sums = tuple((place[one], place[two], total) for one, two, total in self.sums)
        return self._replace(clock=place[self.clock], sums=sums)


JointRule = Capacity | Mirror


def ties(rules: Sequence[JointRule]) -> list[Edge]:
    """Edges that allow everything. They give a graph the periods and the components that the rules need."""
    edges = []
    for moduli in (list(dict.fromkeys(rule.moduli)) for rule in rules):
        for node, modulus in moduli:
            edges += [
                Edge(moduli[0][0], node, window(1, 0, 0)),
                Edge(node, node, window(modulus, 0, modulus - 1)),
            ]
    return edges
