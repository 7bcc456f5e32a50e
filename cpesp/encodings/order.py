"""The order encoding: a variable for each statement "this time is at most k". See encodings/order.md."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cpesp.graph.graph import Edge, Graph

TRUE = 1  # a variable that is always true keeps all clauses of one kind the same length
Literals = NDArray[np.int32]


class OrderEncoding:
    """A growing formula over nodes with the given periods."""

    def __init__(self, periods: Sequence[int]) -> None:
        self.periods = list(periods)
        self.variables = TRUE
        self._pending: list[Literals | list[list[int]]] = [[[TRUE]]]
        self._below: list[
            Literals
        ] = []  # [node][k] says that the time is below k, for k from 0 to the period
        for period in periods:
            inner = np.arange(self.variables + 1, self.variables + period, dtype=np.int32)
            self.variables += period - 1
            self._below.append(np.concatenate(([-TRUE], inner, [TRUE]), dtype=np.int32))
            self._pending.append(np.column_stack((-inner[:-1], inner[1:])))

    def at_most(self, node: int, time: int) -> int:
        return int(self._below[node][min(max(time + 1, 0), self.periods[node])])

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def add(self, *clauses: list[int]) -> None:
        self._pending.append(list(clauses))

    def require(self, edge: Edge, only_if: int = TRUE) -> None:
        """The edge's difference is an allowed one, provided that the literal holds."""
        tail, head, costs = edge
        cuts = _forbidden_boxes(
            self.periods[tail], self.periods[head], costs.modulus, tuple(costs.forbidden())
        )
        clauses = np.empty((cuts.shape[1], 4 if only_if == TRUE else 5), np.int32)
        clauses[:, :2] = self._below[tail][cuts[:2].T]
        clauses[:, 2:4] = self._below[head][cuts[2:].T]
        clauses[:, 1:4:2] *= -1
        clauses[:, 4:] = -only_if
        self._pending.append(clauses)

    def keep_order(self, pairs: Iterable[tuple[int, int]]) -> None:
        """The first node's time is at most the second's."""
        for one, two in pairs:
            self.add(
                *([-self.at_most(two, time), self.at_most(one, time)] for time in range(self.periods[two]))
            )

    def implying(self, edge: Edge) -> int:
        """A new literal that enforces the edge."""
        literal = self.new_variable()
        self.require(edge, literal)
        return literal

    def take_clauses(self) -> Iterator[list[int]]:
        """The clauses added since the last call."""
        pending, self._pending = self._pending, []
        for block in pending:
            yield from block if isinstance(block, list) else block.tolist()

    def decode(self, model: Sequence[int]) -> list[int]:
        """Times from a solver's model, which lists a literal for each variable in order."""
        is_false = np.zeros(self.variables + 1, bool)
        is_false[1 : len(model) + 1] = np.array(model[: self.variables]) < 0
        return [int(is_false[below[1:-1]].sum()) for below in self._below]

    def literals_of(self, times: Sequence[int]) -> list[int]:
        """The literals that spell these times."""
        literals: list[int] = []
        for below, time, period in zip(self._below, times, self.periods):
            inner = below[1:-1].copy()
            inner[: time % period] *= -1
            literals += inner.tolist()
        return literals


def encode_graph(graph: Graph, *, break_symmetry: bool = True) -> OrderEncoding:
    """The hard constraints. One time in each component is 0, since shifting them all changes nothing."""
    encoding = OrderEncoding(graph.periods())
    for edge in graph.hard().edges:
        encoding.require(edge)
    if break_symmetry:
        encoding.add(*([encoding.at_most(node, 0)] for node in graph.anchors()))
    return encoding


def simplified(clauses: Iterator[list[int]]) -> Iterator[list[int]]:
    """Without the constant, for people and other programs to read."""
    yield [TRUE]
    for clause in clauses:
        if TRUE not in clause:
            yield [literal for literal in dict.fromkeys(clause) if literal != -TRUE] or [-TRUE]


@lru_cache(maxsize=4096)
def _forbidden_boxes(
    tail_period: int, head_period: int, modulus: int, forbidden: tuple[tuple[int, int], ...]
) -> Literals:
    """Four rows: for each box the tail's first and end time, then the head's. Ends are exclusive."""
    intervals = np.array(forbidden, np.int32).reshape(-1, 2)
    turns = np.arange(-(tail_period // modulus + 3) * modulus, head_period, modulus, dtype=np.int32)
    tail = np.arange(tail_period, dtype=np.int32)[:, None]
    first = np.maximum(tail + (intervals[:, :1] + turns).ravel(), 0)
    end = np.minimum(tail + (intervals[:, 1:] + turns).ravel() + 1, head_period)
    inside = first < end
    tails = np.broadcast_to(tail, inside.shape)[inside]
    return np.stack((tails, tails + 1, first[inside], end[inside]))
