"""An independent piece of a problem, with the best that is known of it."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar, cast

from cpesp.runtime.finding import Finding

P = TypeVar("P")
Price = Callable[[Sequence[int]], int | None]  # None for invalid times


class Job(NamedTuple):
    """Runs as `function(problem, best times or None, budget, seed, *arguments)` and returns a Finding."""

    function: Callable[..., Finding]
    amount: float
    arguments: tuple[Any, ...] = ()
    threads: int = 1


class Part(Generic[P]):
    def __init__(
        self, problem: P, size: int, times: list[int] | None = None, price: Price | None = None
    ) -> None:
        """Without a `price`, the problem's own method `cost` is used."""
        self.problem = problem
        self._price: Price = price or cast(Any, problem).cost
        self.size = max(size, 1)
        self.times: list[int] | None = None
        self.cost: int | None = None
        self.bound = 0
        self.proof: Any = None
        self.elite: list[list[int]] = []
        self.infeasible = False
        self.settled = False  # its owner has seen enough
        self.spent = self.pricing_seconds = 0.0
        self.started: Counter[Callable[..., Finding]] = Counter()
        self.running: Counter[Callable[..., Finding]] = Counter()
        self.exhausted: set[Callable[..., Finding]] = set()
        self.absorb(Finding(times))

    @property
    def closed(self) -> bool:
        return self.infeasible or self.settled or (self.cost is not None and self.bound >= self.cost)

    def absorb(self, finding: Finding) -> bool:
        """Says whether anything improved. Times are priced here, and outweigh a claim they contradict."""
        before = self.cost, self.bound, self.infeasible
        began = time.monotonic()
        cost = None if finding.times in (None, self.times) else self._price(finding.times or [])
        self.pricing_seconds = max(self.pricing_seconds, time.monotonic() - began)
        if cost is not None and (self.cost is None or cost < self.cost):
            self.times, self.cost = finding.times, cost
        self.elite += finding.elite
        if finding.proof is not None and finding.bound >= self.bound:
            self.proof = finding.proof
        if self.cost is None or finding.bound <= self.cost:
            self.bound = max(self.bound, finding.bound)
        if self.cost is not None and self.bound > self.cost:
            self.bound = 0
        self.infeasible = (self.infeasible or finding.infeasible) and self.cost is None
        return before != (self.cost, self.bound, self.infeasible)
