"""Giving trains numbered platforms that they keep in every period: colouring arcs of a circle."""

from collections.abc import Sequence
from itertools import combinations
from random import Random
from typing import NamedTuple

_GREEDY_TRIES = 20


class Occupation(NamedTuple):
    start: int
    length: int

    def covers(self, time: int, period: int) -> bool:
        return (time - self.start) % period < self.length

    def overlaps(self, other: "Occupation", period: int) -> bool:
        return self.covers(other.start, period) or other.covers(self.start, period)


def occupied_time(dwell: int, clearance: int) -> int:
    """Even a train that leaves at once takes one time unit."""
    return max(dwell + clearance, 1)


def assign_platforms(stays: Sequence[Occupation], count: int, period: int, seed: int = 0) -> list[int] | None:
    """Counted from 0. None is a proof that they don't fit."""
    crowds = [[at for at, stay in enumerate(stays) if stay.covers(each.start, period)] for each in stays]
    largest = max(crowds, key=len, default=[])
    if len(largest) > count or any(stay.length > period for stay in stays):
        return None
    clashes: list[set[int]] = [set() for _ in stays]
    for at, crowd in enumerate(crowds):
        for other in set(crowd) - {at}:
            clashes[at].add(other)
            clashes[other].add(at)
    chance = Random(seed)
    for _ in range(_GREEDY_TRIES):
        cut, numbers = chance.randrange(period), [-1] * len(stays)
        for at in sorted(range(len(stays)), key=lambda at: (stays[at].start - cut) % period):
            free = sorted(set(range(min(count, len(stays)))) - {numbers[other] for other in clashes[at]})
            if not free:
                break
            numbers[at] = chance.choice(free) if seed else free[0]
        else:
            return numbers
    return _by_sat(clashes, crowds, largest, count)


def _by_sat(
    clashes: list[set[int]], crowds: list[list[int]], largest: list[int], count: int
) -> list[int] | None:
    from pysat.solvers import Cadical195

    takes = [[1 + at * count + number for number in range(count)] for at in range(len(clashes))]
    clauses = [*takes, *([takes[at][number]] for number, at in enumerate(largest))]
    for one, two in combinations(range(len(clashes)), 2):
        clauses += ([-a, -b] for a, b in zip(takes[one], takes[two]) if two in clashes[one])
    # Where all platforms are needed, each is taken.
    clauses += (
        [takes[at][n] for at in crowd] for crowd in crowds if len(crowd) == count for n in range(count)
    )
    with Cadical195(bootstrap_with=clauses) as solver:
        if not solver.solve():
            return None
        true = set(solver.get_model())
    return [next(number for number, literal in enumerate(own) if literal in true) for own in takes]
