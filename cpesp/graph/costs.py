"""A cost for each time difference modulo a period, stored as linear pieces.

Differences that no piece covers are forbidden. Pieces keep a table small when the period is large.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from math import gcd, inf, lcm
from typing import NamedTuple

# The first difference, how many differences, the cost of the first, and the cost of each step.
Piece = tuple[int, int, int, int]


class Costs(NamedTuple):
    modulus: int
    pieces: tuple[Piece, ...]  # sorted, disjoint and inside [0, modulus)

    def at(self, difference: int) -> int | None:
        """None where the difference is forbidden."""
        difference %= self.modulus
        place = bisect_right(self.pieces, (difference, inf)) - 1
        if place < 0:
            return None
        start, length, first, slope = self.pieces[place]
        return first + slope * (difference - start) if difference < start + length else None

    def cheapest(self) -> tuple[int, int]:
        """The least cost and a difference that has it."""
        return min(
            (first, start) if slope >= 0 else (first + slope * (length - 1), start + length - 1)
            for start, length, first, slope in self.pieces
        )

    def dearest(self) -> int:
        return max(first + max(slope, 0) * (length - 1) for _, length, first, slope in self.pieces)

    def next_cost(self, level: int) -> int | None:
        """The least cost above `level`."""
        higher: list[int] = []
        for _, length, first, slope in self.pieces:
            least = first + min(slope, 0) * (length - 1)
            costs = range(least, least + abs(slope) * (length - 1) + 1, abs(slope) or 1)
            higher += costs[bisect_right(costs, level) :][:1]
        return min(higher, default=None)

    def allowed(self) -> list[int]:
        return [start + step for start, length, _, _ in self.pieces for step in range(length)]

    def allowed_count(self) -> int:
        return sum(piece[1] for piece in self.pieces)

    def bits(self) -> int:
        """A bit for each allowed difference."""
        return sum(((1 << length) - 1) << start for start, length, _, _ in self.pieces)

    def is_flat(self) -> bool:
        """Whether every allowed difference costs nothing."""
        return not any(first or slope for _, _, first, slope in self.pieces)

    def is_narrow(self) -> bool:
        """Like a run or a stop, which hold a train together."""
        return 8 * (self.allowed_count() - 1) <= self.modulus

    def shortest(self) -> "Costs":
        """The same table with the least modulus. The rules for all trips of a frequent line repeat."""
        for times in range(len(self.pieces), 1, -1):
            if self.modulus % times == 0:
                short = from_values(map(self.at, range(self.modulus // times)))
                if all(short.at(difference) == self.at(difference) for difference in range(self.modulus)):
                    return short
        return self

    def forbidden(self) -> list[tuple[int, int]]:
        """The first and last difference of each forbidden interval. The last may pass the modulus."""
        if not self.pieces:
            return [(0, self.modulus - 1)]
        following = [piece[0] for piece in self.pieces[1:]] + [self.pieces[0][0] + self.modulus]
        ends = [start + length for start, length, _, _ in self.pieces]
        return [(end, start - 1) for end, start in zip(ends, following) if end < start]

    def shifted(self, by: int) -> "Costs":
        """The table g with g(d + by) = f(d)."""
        if by % self.modulus == 0:
            return self
        return envelope(self.modulus, ((start + by, *rest) for start, *rest in self.pieces))  # type: ignore[misc]

    def reversed(self) -> "Costs":
        """The table g with g(-d) = f(d)."""
        return _reversed(self)

    def raised(self, by: int) -> "Costs":
        return Costs(self.modulus, tuple((s, n, first + by, slope) for s, n, first, slope in self.pieces))

    def at_most(self, limit: int) -> "Costs":
        """Allows, at no cost, the differences that cost `limit` or less."""
        kept = []
        for start, length, first, slope in self.pieces:
            low, high = 0, length - 1
            if slope > 0:
                high = min(high, (limit - first) // slope)
            elif slope < 0:
                low = max(low, -((limit - first) // -slope))
            elif first > limit:
                continue
            if low <= high:
                kept.append((start + low, high - low + 1, 0, 0))
        return Costs(self.modulus, _joined(kept))

    def capped(self, limit: int) -> "Costs":
        """Forbids the differences that cost more than `limit`."""
        return self.plus(self.at_most(limit))

    def hard(self) -> "Costs":
        """The same differences are allowed, at no cost."""
        return Costs(self.modulus, _joined((start, length, 0, 0) for start, length, _, _ in self.pieces))

    def plus(self, other: "Costs") -> "Costs":
        """Both tables apply to the same difference."""
        modulus = lcm(self.modulus, other.modulus)
        mine, theirs = self._repeated(modulus), other._repeated(modulus)
        pieces = []
        i = j = 0
        while i < len(mine) and j < len(theirs):
            (a, a_length, a_first, a_slope), (b, b_length, b_first, b_slope) = mine[i], theirs[j]
            start, end = max(a, b), min(a + a_length, b + b_length)
            if start < end:
                first = a_first + a_slope * (start - a) + b_first + b_slope * (start - b)
                pieces.append((start, end - start, first, a_slope + b_slope))
            if a + a_length == end:
                i += 1
            else:
                j += 1
        return Costs(modulus, _joined(pieces))

    def then(self, other: "Costs") -> "Costs":
        """The min-plus convolution: the cheapest way to split a difference into this step and the other."""
        return _convolved(self, other)

    def _repeated(self, modulus: int) -> list[Piece]:
        return [
            (start + turn, length, first, slope)
            for turn in range(0, modulus, self.modulus)
            for start, length, first, slope in self.pieces
        ]


@lru_cache(maxsize=1 << 14)
def window(modulus: int, lower: int, upper: int, weight: int = 0) -> Costs:
    """Allows `lower` to `upper`, at `weight` for each unit above `lower`."""
    return envelope(modulus, [(lower, min(upper - lower + 1, modulus), 0, weight)])


def windows(modulus: int, bounds: Iterable[tuple[int, int]]) -> Costs:
    """Allows the union of the windows, at no cost."""
    return envelope(modulus, [(lower, upper - lower + 1, 0, 0) for lower, upper in bounds if lower <= upper])


def from_values(values: Iterable[int | None]) -> Costs:
    listed = list(values)
    return Costs(len(listed), _joined((d, 1, cost, 0) for d, cost in enumerate(listed) if cost is not None))


def envelope(modulus: int, pieces: Iterable[Piece]) -> Costs:
    """The cheapest of the pieces at each difference. They may overlap and lie anywhere."""
    waiting = sorted(_wrapped(modulus, pieces))
    if all(a[0] + a[1] <= b[0] for a, b in pairwise(waiting)):
        return Costs(modulus, _joined(waiting))
    cuts = sorted({cut for start, length, _, _ in waiting for cut in (start, start + length)})
    waiting.reverse()
    active: list[Piece] = []
    lowest: list[Piece] = []
    for start, end in pairwise(cuts):
        while waiting and waiting[-1][0] == start:
            active.append(waiting.pop())
        active = [piece for piece in active if piece[0] + piece[1] > start]
        if active:
            lowest.extend(_lowest_lines(active, start, end))
    return Costs(modulus, _joined(lowest))


def _lowest_lines(pieces: list[Piece], start: int, end: int) -> Iterator[Piece]:
    while start < end:
        lines = [(first + slope * (start - origin), slope) for origin, _, first, slope in pieces]
        cost, slope = min(lines)
        overtaken = ((other - cost) // (slope - flatter) + 1 for other, flatter in lines if flatter < slope)
        length = min(end - start, min(overtaken, default=end - start))
        yield start, length, cost, slope
        start += length


def _wrapped(modulus: int, pieces: Iterable[Piece]) -> Iterator[Piece]:
    for start, length, first, slope in pieces:
        if length > modulus:
            skipped = length - modulus if slope < 0 else 0
            start, length, first = start + skipped, modulus, first + slope * skipped
        start %= modulus
        inside = min(length, modulus - start)
        yield start, inside, first, slope
        if inside < length:
            yield 0, length - inside, first + slope * inside, slope


def _joined(pieces: Iterable[Piece]) -> tuple[Piece, ...]:
    """Joins neighbours that lie on one line."""
    joined: list[Piece] = []
    for start, length, first, slope in pieces:
        if joined:
            before, count, base, rate = joined[-1]
            if count == 1:
                rate = first - base
            if before + count == start and base + rate * count == first and (length == 1 or slope == rate):
                joined[-1] = (before, count + length, base, rate)
                continue
        joined.append((start, length, first, slope if length > 1 else 0))
    return tuple(joined)


@lru_cache(maxsize=1 << 14)
def _reversed(costs: Costs) -> Costs:
    mirrored = ((1 - s - n, n, first + slope * (n - 1), -slope) for s, n, first, slope in costs.pieces)
    return envelope(costs.modulus, mirrored)


@lru_cache(maxsize=1 << 14)
def _convolved(one: Costs, two: Costs) -> Costs:
    pieces = []
    for a in one.pieces:
        for b in two.pieces:
            gentle, steep = (a, b) if a[3] <= b[3] else (b, a)
            start, first = a[0] + b[0], a[2] + b[2]
            pieces.append((start, gentle[1], first, gentle[3]))
            if steep[1] > 1:
                bend = first + gentle[3] * (gentle[1] - 1)
                pieces.append((start + gentle[1], steep[1] - 1, bend + steep[3], steep[3]))
    return envelope(gcd(one.modulus, two.modulus), pieces)
