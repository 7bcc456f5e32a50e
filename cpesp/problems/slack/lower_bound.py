"""A lower bound for a graph of plain activities, by cutting planes."""

import math
from typing import NamedTuple

import numpy as np

from cpesp.anneal.arrays import ints, offsets
from cpesp.graph.arcs import convex_arcs
from cpesp.graph.graph import Graph
from cpesp.problems.slack.cuts import cycle_sum, descend, drop_idle, dual_bound, empty_cuts
from cpesp.problems.slack.separation import Arcs, separate
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_STEPS_PER_WORK = 250_000_000
_CUTS_PER_ARC, _ENTRIES_PER_ARC = 12, 600
_QUIET_ROUNDS = 60
_PROOFS_APART = 1.2  # they are large, so each is sent after this many times the time of the last


class Cutting(NamedTuple):
    ease: float = 0.07  # how far a slack moves in one step, in periods, under its own weight
    floor: float = 0.1  # light arcs move as if they had this share of the mean weight more
    hop: float = 0.1  # the length of an arc beyond its distance from a bound, in periods
    trees: int = 8
    cuts_per_tree: float = 0.03  # of the arcs
    steps: int = 2
    passes: int = 6
    patience: int = 12
    closing_share: float = 0.06


def bound_slack(
    graph: Graph, offset: int, meter: Meter, seed: int, proving: bool = False, how: Cutting | None = None
) -> Finding:
    """The bound is given as its excess over `offset`. The last part of the budget only solves the program."""
    how = how or Cutting()
    network, weights, constant = _linear(graph)
    widths, period = network.widths, float(network.arcs[:, 3].mean())
    if not weights.any():
        return Finding(exhausted=True)
    ease = how.ease * period / (np.abs(weights) + how.floor * np.abs(weights).mean())
    slacks = np.where(weights < 0, widths, 0.0)
    cuts = empty_cuts(
        _CUTS_PER_ARC * len(widths) + 100, _ENTRIES_PER_ARC * min(len(widths), 50_000) + 2 * graph.size
    )
    random, closing = np.random.default_rng(seed), meter.left * how.closing_share
    best, quiet, rounds, told = dual_bound(cuts, weights, widths).bound, 0, 0, 0.0
    proof = None

    def finding() -> Finding:
        return Finding(bound=max(constant - offset + math.ceil(best), 0), proof=proof)

    while meter.left > 0 and quiet < _QUIET_ROUNDS:
        work, rounds = 0, rounds + 1
        for _ in range(how.trees if meter.left > closing else 0):
            hop = how.hop * period * 10 ** random.uniform(-1, 1)
            wanted = int(how.cuts_per_tree * len(widths)) + 5
            work += separate(network, slacks, ease, cuts, wanted, hop, int(random.integers(2**31)))
        work += descend(cuts, weights, widths, ease, slacks, how.steps, how.passes)
        drop_idle(cuts, how.patience)
        meter.charge(work / _STEPS_PER_WORK + 1e-4)
        if rounds % 10 == 0 or meter.left <= closing:
            dual = dual_bound(cuts, weights, widths)
            quiet = 0 if dual.bound > best + 1e-7 * abs(dual.bound) or meter.left <= closing else quiet + 1
            if dual.bound > best:
                best, proof = dual.bound, cycle_sum(cuts, dual) if proving else None
            if meter.spent > told * (_PROOFS_APART if proving else 1) + 0.2:
                told = meter.spent
                publish(finding())
    return finding()._replace(work=meter.work, exhausted=True)


def _linear(graph: Graph) -> tuple[Arcs, np.ndarray, int]:
    """A table that is no straight line counts with its least cost everywhere."""
    shapes = {}
    for costs in {edge.costs for edge in graph.edges}:
        arcs = convex_arcs(costs)
        straight = len(arcs) == 1 and len(arcs[0].runs) == 1
        line = (arcs[0].first, arcs[0].runs[0][1]) if straight else (costs.cheapest()[0], 0)
        shapes[costs] = arcs[0].start, arcs[-1].end - arcs[0].start, *line
    lowers, widths, firsts, slopes = zip(*(shapes[edge.costs] for edge in graph.edges))
    rows = ints(
        [(tail, head, lower, costs.modulus) for (tail, head, costs), lower in zip(graph.edges, lowers)]
    )
    outward = np.argsort(rows[:, :2].ravel(), kind="stable").astype(np.int32)
    first_out = offsets(rows[:, :2].ravel()[outward], graph.size)
    return Arcs(rows, np.array(widths, float), first_out, outward), np.array(slopes, float), sum(firsts)
