"""Variable elimination over dense tables, exact where the tables fit and a lower bound where they don't.

A bucket that is too large is cut into mini-buckets, which first agree on what they share.
"""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from math import inf, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.graph.costs import Costs
from cpesp.graph.graph import Edge
from cpesp.graph.joint import Capacity, Mirror
from cpesp.problems.regularity.bottlenecks import BottleneckProblem

LARGEST_EXACT = 2**49
_LARGEST_SINGLE = 2**20  # leaves float32 room for the quarters that move between mini-buckets


class Factor(NamedTuple):
    """The nodes are in order of elimination, with an axis for each."""

    nodes: tuple[int, ...]
    values: NDArray[Any]


class Bucket(NamedTuple):
    node: int
    received: list[Factor]
    sent: list[Factor]


class Elimination(NamedTuple):
    buckets: list[Bucket]
    bound: float
    whole: bool  # no bottleneck or capacity was too large to tabulate in full
    entries: int

    @property
    def exact(self) -> bool:
        return self.whole and all(len(bucket.sent) <= 1 for bucket in self.buckets)

    def decode(self, known: Mapping[int, int], size: int, chance: random.Random) -> list[int]:
        """Optimal if the elimination is exact."""
        times = [known.get(node, 0) for node in range(size)]
        for node, received, _ in reversed(self.buckets):
            if received and node not in known:
                costs = sum(
                    table.values[(slice(None), *(times[n] for n in table.nodes[1:]))] for table in received
                )
                times[node] = chance.choice(np.flatnonzero(costs == np.min(costs)).tolist())
        return times


def eliminate(
    problem: BottleneckProblem,
    fixed: Mapping[int, int],
    order: Sequence[int],
    limit: int,
    should_stop: Callable[[], bool] = lambda: False,
    most_bytes: float = inf,
) -> Elimination | None:
    """No table has more than `limit` entries, unless two nodes alone need more.

    None if it was stopped, or would keep more than `most_bytes`.
    """
    rank = {node: at for at, node in enumerate(order)}
    waiting: dict[int, list[Factor]] = {node: [] for node in order}
    tabulator = _Tabulator(problem, fixed, rank, _table_limit(problem, limit, most_bytes / 3))
    bound, entries, kept, buckets = 0.0, 0, 0, []

    def deliver(table: Factor) -> None:
        nonlocal bound, kept
        kept += table.values.nbytes
        if table.nodes:
            waiting[table.nodes[0]].append(table)
        else:
            bound += float(table.values)

    for table in tabulator.tables():
        deliver(table)
    for node in order:
        if should_stop() or kept > most_bytes:
            return None
        sent, summed = _messages(
            _mini_buckets_within(waiting[node], problem.periods, limit, most_bytes), rank
        )
        entries += summed
        for table in sent:
            deliver(table)
        buckets.append(Bucket(node, waiting[node], sent))
    return Elimination(buckets, bound, tabulator.whole, entries)


def _messages(groups: list[list[Factor]], rank: Mapping[int, int]) -> tuple[list[Factor], int]:
    """What a bucket sends on, and how many entries its sums had."""
    sums = [_summed(tables, rank) for tables in groups]
    _match_moments(sums)
    sent = [Factor(nodes[1:], values.min(axis=0)) for nodes, values in sums]
    return sent, sum(table.values.size for table in sums)


def _table_limit(problem: BottleneckProblem, limit: int, most_bytes: float) -> int:
    """For the bottlenecks' own tables, of which a large plan has hundreds."""
    if most_bytes == inf:
        return limit
    sizes = [prod(problem.periods[node] for node in bottleneck.nodes) for bottleneck in problem.bottlenecks]
    while limit > 1 and 8 * sum(min(size, limit) for size in sizes) > most_bytes:
        limit //= 2
    return limit


class _Tabulator:
    def __init__(
        self, problem: BottleneckProblem, fixed: Mapping[int, int], rank: Mapping[int, int], limit: int
    ) -> None:
        self._problem, self._fixed, self._rank, self._limit = problem, fixed, rank, limit
        self._type = np.float32 if problem.most_cost < _LARGEST_SINGLE else np.float64
        self._dense: dict[Costs, NDArray[Any]] = {}
        self.whole = True

    def tables(self) -> Iterator[Factor]:
        for edge in self._problem.hard:
            yield self._dearest([edge], 1)
        for stage, edges in self._problem.bottlenecks:
            yield self._dearest(self._fitting(edges), self._problem.units[stage])
        for rule in self._problem.rules:
            free = {node for node, _ in rule.moduli} - self._fixed.keys()
            if isinstance(rule, Mirror):
                yield from self._mirrored(rule)
            elif (
                rule.numbered or prod(self._problem.periods[node] for node in free) * rule.cycle > self._limit
            ):
                self.whole = False
            else:
                yield self._room(rule)

    def _mirrored(self, mirror: Mirror) -> Iterator[Factor]:
        for one, two, total in mirror.sums:
            nodes, time = self._axes({one, two, mirror.clock})
            off = (time[one] + time[two] - 2 * time[mirror.clock] - total) % mirror.modulus
            yield Factor(nodes, np.where(off, np.inf, 0).astype(self._type))

    def _room(self, capacity: Capacity) -> Factor:
        nodes, time = self._axes({node for node, _ in capacity.moduli})
        minutes = np.arange(capacity.cycle)
        standing = sum(
            -(
                ((minutes - np.asarray(time[stay.node])[..., None] - stay.offset) % stay.interval - length)
                // stay.interval
            )
            for stay in capacity.stays
            for length in [np.asarray(stay.dwell(time))[..., None] + capacity.clearance]  # type: ignore[arg-type]
        )
        return Factor(nodes, np.where(np.max(standing, -1) > capacity.limit, np.inf, 0).astype(self._type))

    def _axes(self, involved: set[int]) -> tuple[tuple[int, ...], dict[int, Any]]:
        """The free nodes in order of elimination, and each node's time or axis of times."""
        nodes = tuple(sorted(involved - self._fixed.keys(), key=self._rank.__getitem__))
        axes = np.ix_(*(np.arange(self._problem.periods[node]) for node in nodes))
        return nodes, {**self._fixed, **dict(zip(nodes, axes))}

    def _fitting(self, edges: Sequence[Edge]) -> list[Edge]:
        """Leaving edges out only lowers a bottleneck's cost, so bounds stay true."""
        kept: list[Edge] = []
        nodes: set[int] = set()
        for edge in sorted(edges, key=lambda edge: max(edge[:2])):
            wider = nodes | {node for node in edge[:2] if node not in self._fixed}
            if not kept or prod(self._problem.periods[node] for node in wider) <= self._limit:
                kept.append(edge)
                nodes = wider
        self.whole &= len(kept) == len(edges)
        return kept

    def _dearest(self, edges: Sequence[Edge], unit: int) -> Factor:
        nodes, time = self._axes({node for edge in edges for node in edge[:2]})
        each = (
            self._values(costs)[(time[head] - time[tail]) % costs.modulus] * unit
            for tail, head, costs in edges
        )
        return Factor(nodes, np.asarray(reduce(np.maximum, each), self._type))

    def _values(self, costs: Costs) -> NDArray[Any]:
        if costs not in self._dense:
            self._dense[costs] = values = np.full(costs.modulus, np.inf, self._type)
            for start, length, first, slope in costs.pieces:
                values[start : start + length] = first + slope * np.arange(length)
        return self._dense[costs]


def _mini_buckets(tables: list[Factor], periods: Sequence[int], limit: int) -> list[list[Factor]]:
    """Largest first, each table goes where it adds least."""
    groups: list[tuple[set[int], list[Factor]]] = []
    for table in sorted(tables, key=lambda table: -table.values.size):
        options = [
            (prod(periods[node] for node in table.nodes if node not in nodes), at)
            for at, (nodes, _) in enumerate(groups)
            if nodes.issuperset(table.nodes)
            or prod(periods[node] for node in nodes.union(table.nodes)) <= limit
        ]
        if not options:
            groups.append((set(), []))
        nodes, members = groups[min(options)[1] if options else -1]
        nodes.update(table.nodes)
        members.append(table)
    return [members for _, members in groups]


def _mini_buckets_within(
    tables: list[Factor], periods: Sequence[int], limit: int, most_bytes: float
) -> list[list[Factor]]:
    """All their sums are in memory at once, so many must be smaller."""

    def bytes_of(group: list[Factor]) -> int:
        nodes = {node for table in group for node in table.nodes}
        return prod(periods[node] for node in nodes) * group[0].values.itemsize

    while sum(map(bytes_of, groups := _mini_buckets(tables, periods, limit))) > most_bytes and limit > 1:
        limit //= 2
    return groups


def _summed(tables: list[Factor], rank: Mapping[int, int]) -> Factor:
    """Small tables are added first, while the sum is small too."""
    nodes = tuple(sorted({node for table in tables for node in table.nodes}, key=rank.__getitem__))
    total = np.zeros((), tables[0].values.dtype)
    for table in reversed(tables):
        values = _spread(table, nodes)
        fits = total.shape == np.broadcast_shapes(total.shape, values.shape)
        total = np.add(total, values, out=total if fits else None)
    return Factor(nodes, total)


def _spread(table: Factor, nodes: tuple[int, ...]) -> NDArray[Any]:
    return table.values[tuple(slice(None) if node in table.nodes else None for node in nodes)]


def _match_moments(sums: list[Factor]) -> None:
    """Moves cost between the tables until their minima over the shared nodes agree. The total stays."""
    for at, one in enumerate(sums[1:], 1):
        for two in sums[:at]:
            shared = tuple(node for node in one.nodes if node in two.nodes)
            mine, theirs = (
                values.min(axis=tuple(axis for axis, node in enumerate(nodes) if node not in shared))
                for nodes, values in (one, two)
            )
            impossible = np.isinf(mine + theirs)
            # Quarters are exact in floating point, so no rounding can lift the bound.
            moved = np.round((np.where(impossible, 0, theirs) - np.where(impossible, 0, mine)) * 2) / 4
            for table, sign in ((one, 1), (two, -1)):
                shift = Factor(shared, np.where(impossible, np.inf, sign * moved).astype(table.values.dtype))
                np.add(table.values, _spread(shift, table.nodes), out=table.values)
