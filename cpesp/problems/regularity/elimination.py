"""Variable elimination as a job, and as a neighbourhood."""

import math
import random

from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.problems.regularity.buckets import LARGEST_EXACT, Elimination, eliminate
from cpesp.problems.regularity.elimination_orders import elimination_order, good_order
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_EXACT_ENTRIES = 60_000_000
_MOST_BYTES = 200_000_000  # of the tables that mini-buckets keep
_BOUNDING_LIMIT = 200_000
_RISING_LIMITS = (_BOUNDING_LIMIT, 600_000, 2_000_000)
_ENTRIES_PER_WORK = 100_000_000
_TERMS_PER_WORK = 20_000


def is_tabulable(problem: BottleneckProblem) -> bool:
    """Costs must be exact as floats, and each pair of nodes must fit a table."""
    pairs = sum(problem.periods[edge.tail] * problem.periods[edge.head] for edge in problem.edges())
    return problem.most_cost < LARGEST_EXACT and pairs < _EXACT_ENTRIES


def solve_or_bound(problem: BottleneckProblem, meter: Meter, seed: int) -> Finding:
    """Optimal where the treewidth allows; otherwise a quick bound and a guess."""
    chance, fixed = random.Random(seed), {problem.anchor: 0}
    if not is_tabulable(problem):
        return Finding()
    order, entries = good_order(problem, chance, tries=5)
    limit = _EXACT_ENTRIES if entries <= _EXACT_ENTRIES else _BOUNDING_LIMIT
    done = _charged(problem, eliminate(problem, fixed, order, limit), meter)
    assert done is not None
    return Finding(done.decode(fixed, problem.size, chance), math.ceil(done.bound), work=meter.work)


class RisingBound:
    """Publishes the best bound of several eliminations."""

    def __init__(self, problem: BottleneckProblem, meter: Meter) -> None:
        self._problem, self._meter = problem, meter
        self.value = 0
        self.exact: Elimination | None = None

    def eliminate(self, order: list[int], limit: int) -> Elimination | None:
        """None if the budget or the memory is used up."""
        problem, meter = self._problem, self._meter
        done = eliminate(problem, {problem.anchor: 0}, order, limit, lambda: meter.left <= 0, _MOST_BYTES)
        if done := _charged(problem, done, meter):
            self.value, self.exact = max(self.value, math.ceil(done.bound)), done if done.exact else None
            publish(Finding(bound=self.value))
        return done


def rising_bounds(problem: BottleneckProblem, meter: Meter, seed: int) -> Finding:
    """From ever larger mini-buckets."""
    bounds = RisingBound(problem, meter)
    if is_tabulable(problem):
        order = good_order(problem, random.Random(seed), tries=5)[0]
        for limit in _RISING_LIMITS:
            if bounds.eliminate(order, limit) is None or bounds.exact:
                break
    return Finding(bound=bounds.value, work=meter.work, exhausted=True)


def best_neighbour(
    problem: BottleneckProblem, times: list[int], limit: int, meter: Meter, chance: random.Random
) -> list[int]:
    """Fixes just enough nodes for tables within the limit, and sets all others optimally."""
    order, dropped, _ = elimination_order(problem, [problem.anchor], chance, limit)
    fixed = {node: times[node] for node in (problem.anchor, *dropped)}
    # A fixed node may have linked others before it went, so the true tables are no larger than planned.
    done = _charged(problem, eliminate(problem, fixed, order, limit), meter)
    assert done is not None
    return done.decode(fixed, problem.size, chance)


def _charged(problem: BottleneckProblem, done: Elimination | None, meter: Meter) -> Elimination | None:
    terms = sum(1 for _ in problem.edges())
    meter.charge((done.entries if done else 0) / _ENTRIES_PER_WORK + terms / _TERMS_PER_WORK)
    return done
