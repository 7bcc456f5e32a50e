"""Proving a problem in stages optimal: mini-buckets, and then branching.

The order of elimination changes the size of the tree a thousandfold, and the bound doesn't show it. So
several orders are tried, and each tree's size is estimated.
"""

import math
import random

from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.problems.regularity.branch_kernel import estimate_size, explore, search_tree
from cpesp.problems.regularity.buckets import Elimination, eliminate
from cpesp.problems.regularity.elimination import MOST_BYTES, charged, is_tabulable
from cpesp.problems.regularity.elimination_orders import good_order
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_LIMITS = (1_000_000, 15_000_000)
_STEPS_PER_WORK = 10_000_000
_STEPS_PER_BRANCH = 2
_SLICE = 200_000
_SAMPLES = 1000
_CHOOSING_SHARE = 0.3
_HOPELESS = 1e5  # times the budget


def branch_and_bound(
    problem: BottleneckProblem, times: list[int], meter: Meter, seed: int, limits: tuple[int, ...] = _LIMITS
) -> Finding:
    if not is_tabulable(problem):
        return Finding(exhausted=True)
    chance, fixed, bound = random.Random(seed), {problem.anchor: 0}, 0
    cost, began, choosing = float(problem.cost(times) or 0), meter.spent, _CHOOSING_SHARE * meter.left
    best: tuple[float, list[int], Elimination] | None = None  # with the work that its tree would take
    waiting = list(limits)
    while waiting:
        order = best[1] if best and len(waiting) < len(limits) else good_order(problem, chance, tries=3)[0]
        done = charged(
            problem, eliminate(problem, fixed, order, waiting[0], lambda: meter.left <= 0, MOST_BYTES), meter
        )
        if done is None:
            break
        publish(Finding(bound=(bound := max(bound, math.ceil(done.bound)))))
        if done.exact:
            return Finding(done.decode(fixed, problem.size, chance), bound, work=meter.work)
        if done.whole:
            size = estimate_size(search_tree(done, problem.periods)[0], done.bound, cost, _SAMPLES, seed)
            work = _STEPS_PER_BRANCH * size / _STEPS_PER_WORK
            best = (work, order, done) if best is None or work < best[0] else best
        if best and best[0] < meter.spent - began:
            break
        if (
            not best
            or best[0] > _HOPELESS * meter.left
            or meter.spent > began + choosing
            or limits[0] != waiting[0]
        ):
            del waiting[0]
    if best and best[0] < _HOPELESS * meter.left:
        times, proved = _branch(problem, best[2], times, meter, chance)
        if proved:
            return Finding(times, problem.cost(times) or 0, work=meter.work)
    return Finding(times, bound, work=meter.work, exhausted=meter.left > 0)


def _branch(
    problem: BottleneckProblem,
    done: Elimination,
    times: list[int],
    meter: Meter,
    chance: random.Random,
) -> tuple[list[int], bool]:
    tree, stack = search_tree(done, problem.periods)
    best, proved = float(problem.cost(times) or 0), False
    while not proved and meter.left > 0:
        proved, found = explore(tree, stack, done.bound, best, _SLICE)
        meter.charge(_SLICE / _STEPS_PER_WORK)
        if found < best:
            core = {int(node): int(stack.best_times[node]) for node in tree.nodes}
            best, times = found, done.decode(core, problem.size, chance)
            publish(Finding(times))
    return times, proved
