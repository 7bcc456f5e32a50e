"""Searching a problem in stages: coolings of the annealer, each finished by exact neighbourhoods."""

import random

import numpy as np

from cpesp.anneal.landscape import Floats
from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.problems.regularity.elimination import best_neighbour, is_tabulable
from cpesp.problems.regularity.shift_kernel import BottleneckArrays, anneal_shifts, build_arrays
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_EDGES_PER_WORK = 40_000_000
_FIRST_MOVES_PER_NODE = 200
_NEIGHBOURHOOD_LIMIT = 200_000
_PATIENCE = 3


def improve(problem: BottleneckProblem, times: list[int], meter: Meter, seed: int) -> Finding:
    """Coolings grow longer, and alternate between starting afresh and reheating the best."""
    chance, terms, exact = random.Random(seed), build_arrays(problem), is_tabulable(problem)
    best, moves = _Best(problem, times), _FIRST_MOVES_PER_NODE * problem.size
    while meter.left > 0 and best.cost > 0:
        began = meter.spent
        present = np.array(best.times, np.int64)
        hot = chance.choice([0.4, 1.5])
        work = anneal_shifts(
            terms, _weights(problem, terms, chance), present, hot, 0.03, moves, chance.getrandbits(31)
        )
        meter.charge(work / _EDGES_PER_WORK)
        if 8 * (meter.spent - began) < meter.left:
            moves += moves // 3
        elif 2 * (meter.spent - began) > meter.left:
            moves = max(moves // 3, problem.size)
        candidate = problem.anchored(present.tolist())
        cost, failures = best.consider(candidate), 0
        while exact and failures < _PATIENCE and meter.left > 0:
            candidate = best_neighbour(problem, candidate, _NEIGHBOURHOOD_LIMIT, meter, chance)
            cost, before = best.consider(candidate), cost
            failures = 0 if cost < before else failures + 1
    return Finding(best.times, work=meter.work)


class _Best:
    def __init__(self, problem: BottleneckProblem, times: list[int]) -> None:
        self._problem = problem
        self.times, self.cost = times, problem.cost(times) or 0

    def consider(self, times: list[int]) -> float:
        cost = self._problem.cost(times)
        if cost is not None and cost <= self.cost:
            if cost < self.cost:
                publish(Finding(times))
            self.times, self.cost = times, cost
        return np.inf if cost is None else cost


def _weights(problem: BottleneckProblem, terms: BottleneckArrays, chance: random.Random) -> Floats:
    """A typical step of the last stage weighs 1.

    At its true weight an earlier stage would freeze long before the last one has a say, so each cooling
    draws a moderate factor between stages.
    """
    weights, factor = np.zeros(len(terms.stages), np.float32), 1.0
    for stage in sorted({bottleneck.stage for bottleneck in problem.bottlenecks}, reverse=True):
        steps = [max(b.levels()[:2]) for b in problem.bottlenecks if b.stage == stage]
        weights[terms.stages == stage] = factor / np.mean(steps)
        factor *= 2 * 15 ** chance.random()
    weights[terms.stages < 0] = factor / 2
    return weights
