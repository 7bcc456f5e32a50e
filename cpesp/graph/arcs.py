"""A cost table as convex stretches, which is what linear solvers can use."""

from itertools import pairwise
from typing import NamedTuple

from cpesp.graph.costs import Costs


class Arc(NamedTuple):
    """From `start`, at cost `first`, runs of (steps, slope) follow with rising slopes."""

    start: int
    first: int
    runs: tuple[tuple[int, int], ...]

    @property
    def end(self) -> int:
        return self.start + sum(steps for steps, _ in self.runs)


def convex_arcs(costs: Costs) -> list[Arc]:
    """Covers each allowed difference once, within one modulus from the first arc's start."""
    pieces = list(costs.pieces)
    opening = _best_opening(costs)
    pieces = pieces[opening:] + [(start + costs.modulus, *rest) for start, *rest in pieces[:opening]]  # type: ignore[misc]
    arcs: list[Arc] = []
    last_cost = 0
    for start, length, first, slope in pieces:
        inner = [(length - 1, slope)] if length > 1 else []
        runs = [*arcs[-1].runs, (1, first - last_cost), *inner] if arcs and arcs[-1].end + 1 == start else []
        if runs and all(a[1] <= b[1] for a, b in pairwise(runs)):
            arcs[-1] = arcs[-1]._replace(runs=_merged(runs))
        else:
            arcs.append(Arc(start, first, tuple(inner)))
        last_cost = first + slope * (length - 1)
    return arcs


def _best_opening(costs: Costs) -> int:
    """The piece after the widest gap or, failing that, the highest jump."""

    def break_before(place: int) -> tuple[int, int, int]:
        start, _, first, slope = costs.pieces[place]
        before, length, base, rate = costs.pieces[place - 1]
        return (
            (start - before - length) % costs.modulus,
            abs(first - base - rate * (length - 1)),
            rate - slope,
        )

    return max(range(len(costs.pieces)), key=break_before)


def _merged(runs: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    steps_at: dict[int, int] = {}
    for steps, slope in runs:
        steps_at[slope] = steps_at.get(slope, 0) + steps
    return tuple((steps, slope) for slope, steps in steps_at.items())
