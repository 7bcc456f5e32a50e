"""Proving a problem in stages optimal: ever larger mini-buckets, each followed by a spell of branching."""

import math
import random

from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.problems.regularity.branch_kernel import explore, search_tree
from cpesp.problems.regularity.buckets import Elimination, eliminate
from cpesp.problems.regularity.elimination import charged, is_tabulable
from cpesp.problems.regularity.elimination_orders import good_order
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_LIMITS = (1_000_000, 15_000_000)
_STEPS_PER_WORK = 10_000_000
_SLICE = 200_000


def branch_and_bound(
    problem: BottleneckProblem, times: list[int], meter: Meter, seed: int, limits: tuple[int, ...] = _LIMITS
) -> Finding:
    chance, fixed, bound = random.Random(seed), {problem.anchor: 0}, 0
    if not is_tabulable(problem):
        return Finding(exhausted=True)
    order = good_order(problem, chance, tries=30)[0]
    for limit in limits:
        began = meter.spent
        done = charged(problem, eliminate(problem, fixed, order, limit, lambda: meter.left <= 0), meter)
        if done is None:
            break
        bound = max(bound, math.ceil(done.bound))
        publish(Finding(bound=bound))
        if done.exact:
            return Finding(done.decode(fixed, problem.size, chance), bound, work=meter.work)
        if done.whole:
            reserve = 0 if limit == limits[-1] else max(meter.left - 2 * (meter.spent - began), 0)
            times, proved = _branch(problem, done, times, meter, reserve, chance)
            if proved:
                return Finding(times, problem.cost(times) or 0, work=meter.work)
    return Finding(times, bound, work=meter.work, exhausted=meter.left > 0)


def _branch(
    problem: BottleneckProblem,
    done: Elimination,
    times: list[int],
    meter: Meter,
    reserve: float,
    chance: random.Random,
) -> tuple[list[int], bool]:
    tree, stack = search_tree(done, problem.periods)
    best, proved = float(problem.cost(times) or 0), False
    while not proved and meter.left > reserve:
        proved, found = explore(tree, stack, done.bound, best, _SLICE)
        meter.charge(_SLICE / _STEPS_PER_WORK)
        if found < best:
            core = {int(node): int(stack.best_times[node]) for node in tree.nodes}
            best, times = found, done.decode(core, problem.size, chance)
            publish(Finding(times))
    return times, proved
