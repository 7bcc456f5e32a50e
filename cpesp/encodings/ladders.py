"""Costs for a SAT solver: ladders of literals, each saying that a cost stays at or below a level."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pysat.card import ITotalizer

from cpesp.encodings.order import OrderEncoding
from cpesp.graph.graph import Edge


class Rung(NamedTuple):
    """If `literal` is false, `price` is paid and the rung that `above` makes comes into play.

    Rungs are made only when needed: a whole ladder takes a period squared of clauses.
    """

    literal: int
    price: int
    above: Callable[[], "Rung | None"] = lambda: None


def edge_ladder(encoding: OrderEncoding, edge: Edge, level: int = 0) -> Rung | None:
    """Prices a table whose least cost is 0."""
    following = edge.costs.next_cost(level)
    if following is None:
        return None
    literal = encoding.implying(edge._replace(costs=edge.costs.at_most(level)))
    return Rung(literal, following - level, lambda: edge_ladder(encoding, edge, following))


def counting_ladder(encoding: OrderEncoding, literals: Sequence[int], price: int) -> Rung | None:
    """Prices each false literal beyond the first, with a totalizer that grows on demand."""
    if len(literals) < 2:
        return None
    counter = ITotalizer([-literal for literal in literals], ubound=1, top_id=encoding.variables)
    copied = 0

    def rung(allowed: int) -> Rung | None:
        nonlocal copied
        if allowed >= len(literals):
            return None
        counter.increase(ubound=allowed, top_id=encoding.variables)
        encoding.add(*counter.cnf.clauses[copied:])
        copied = len(counter.cnf.clauses)
        encoding.variables = max(encoding.variables, counter.top_id)
        return Rung(-counter.rhs[allowed], price, lambda: rung(allowed + 1))

    return rung(1)
