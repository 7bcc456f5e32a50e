"""Proving a problem in stages optimal: mini-buckets, and then branching.

The order of elimination changes the size of the tree a thousandfold, and the bound doesn't show it. So
several orders are tried, and each tree's size is estimated.
"""

import random
from typing import NamedTuple

from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.problems.regularity.branch_kernel import estimate_size, explore, search_tree
from cpesp.problems.regularity.buckets import Elimination
from cpesp.problems.regularity.elimination import RisingBound, is_tabulable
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


class _Tree(NamedTuple):
    work: float  # that exploring it would take
    order: list[int]
    tables: Elimination


def branch_and_bound(
    problem: BottleneckProblem, times: list[int], meter: Meter, seed: int, limits: tuple[int, ...] = _LIMITS
) -> Finding:
    if not is_tabulable(problem):
        return Finding(exhausted=True)
    chance, bounds, cost = random.Random(seed), RisingBound(problem, meter), problem.cost(times) or 0
    tree = _smallest_tree(problem, bounds, cost, meter, chance, limits)
    if bounds.exact:
        best = bounds.exact.decode({problem.anchor: 0}, problem.size, chance)
        return Finding(best, bounds.value, work=meter.work)
    if tree and tree.work < _HOPELESS * meter.left:
        times, proved = _branch(problem, tree.tables, times, meter, chance)
        if proved:
            return Finding(times, problem.cost(times) or 0, work=meter.work)
    return Finding(times, bounds.value, work=meter.work, exhausted=meter.left > 0)


def _smallest_tree(
    problem: BottleneckProblem,
    bounds: RisingBound,
    cost: int,
    meter: Meter,
    chance: random.Random,
    limits: tuple[int, ...],
) -> _Tree | None:
    """Tries many orders with the smallest tables, and the best of them with larger ones."""
    began, choosing = meter.spent, _CHOOSING_SHARE * meter.left
    best: _Tree | None = None

    def goes_on_after(order: list[int], limit: int) -> bool:
        nonlocal best
        if (tables := bounds.eliminate(order, limit)) is None or bounds.exact:
            return False
        if tables.whole:
            tree = search_tree(tables, problem.periods)[0]
            size = estimate_size(tree, tables.bound, float(cost), _SAMPLES, chance.getrandbits(31))
            work = _STEPS_PER_BRANCH * size / _STEPS_PER_WORK
            best = best if best and best.work <= work else _Tree(work, order, tables)
        return not best or best.work >= meter.spent - began

    def new_order() -> list[int]:
        return good_order(problem, chance, tries=3)[0]

    while (undecided := goes_on_after(new_order(), limits[0])) and meter.spent <= began + choosing:
        if not best or best.work >= _HOPELESS * meter.left:
            break
    for limit in limits[1:]:
        undecided = undecided and goes_on_after(best.order if best else new_order(), limit)
    return best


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
