"""Searching a problem in stages: coolings of the annealer, each finished by exact neighbourhoods."""

import random
from statistics import fmean

import numpy as np

from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.problems.regularity.elimination import best_neighbour, is_tabulable
from cpesp.problems.regularity.shift_kernel import (
    BottleneckArrays,
    anneal_shifts,
    build_arrays,
    empty_scratch,
)
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_EDGES_PER_WORK = 45_000_000
_FIRST_MOVES_PER_NODE = 200
_NEIGHBOURHOOD_LIMIT = 200_000
_PATIENCE = 3
_HOTS, _COLD = (0.5, 1.2), 0.08  # in typical steps of the last stage
_PHASES, _FIRST_FACTOR, _HARD = 6, 3.0, 20.0


def improve(problem: BottleneckProblem, times: list[int], meter: Meter, seed: int) -> Finding:
    """Coolings grow longer, and alternate between starting afresh and reheating the best."""
    chance, terms, exact = random.Random(seed), build_arrays(problem), is_tabulable(problem)
    best, moves = _Best(problem, times), _FIRST_MOVES_PER_NODE * problem.size
    steps = _typical_steps(problem)
    while meter.left > 0 and best.cost > 0:
        began = meter.spent
        present = _cooled(terms, steps, best.times, moves, meter, chance)
        if 8 * (meter.spent - began) < meter.left:
            moves += 2 * moves // 3
        elif 2 * (meter.spent - began) > meter.left:
            moves = max(moves // 3, problem.size)
        candidate = problem.anchored(present)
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


def _typical_steps(problem: BottleneckProblem) -> dict[int, float]:
    """By stage, the last one first."""
    stages = sorted({bottleneck.stage for bottleneck in problem.bottlenecks}, reverse=True)
    return {
        stage: fmean(max(b.levels()[:2]) for b in problem.bottlenecks if b.stage == stage) for stage in stages
    }


def _cooled(
    terms: BottleneckArrays,
    steps: dict[int, float],
    start: list[int],
    moves: int,
    meter: Meter,
    chance: random.Random,
) -> list[int]:
    """An earlier stage at its true weight would freeze long before the last one has a say.

    So the factor between stages begins small, and rises as the search cools.
    """
    times, weights = np.array(start, np.int64), np.zeros(len(terms.stages), np.float32)
    hot, rise, hard = chance.choice(_HOTS), 4 * 4 ** chance.random(), terms.stages < 0
    scratch, length = empty_scratch(terms, chance.getrandbits(31)), moves // _PHASES + 1
    for phase in range(_PHASES):
        factor = _FIRST_FACTOR * rise ** ((phase / (_PHASES - 1)) ** 2)
        for rank, (stage, step) in enumerate(steps.items()):
            weights[terms.stages == stage] = factor**rank / step
        weights[hard] = np.maximum(weights[hard], _HARD * factor ** (len(steps) - 1))
        begin, end = (hot * (_COLD / hot) ** ((at / _PHASES) ** 1.5) for at in (phase, phase + 1))
        work = anneal_shifts(terms, scratch, weights, times, begin, end, length, chance.getrandbits(31))
        meter.charge(work / _EDGES_PER_WORK)
    return list(times.tolist())
