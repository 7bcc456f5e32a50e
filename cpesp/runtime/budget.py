"""How much a job may do: seconds on the clock, or units of work that don't depend on the clock."""

import time
from typing import NamedTuple

from attrs import Factory, define


class Budget(NamedTuple):
    """A unit of work is about a second of one core. Each engine has its own measure of it."""

    amount: float
    counts_work: bool = False
    issued: float = 0.0

    def open(self) -> "Meter":
        return Meter(self)


@define
class Meter:
    budget: Budget
    work: float = 0.0
    _whole: "Meter | None" = None
    _opened: float = Factory(time.time)

    def charge(self, work: float) -> None:
        self.work += work
        if self._whole:
            self._whole.charge(work)

    def share(self, amount: float) -> "Meter":
        """For one step. Its work is charged here too."""
        return Meter(Budget(amount, self.budget.counts_work), whole=self)

    @property
    def spent(self) -> float:
        """Seconds count from when the budget was issued, so that start-up is paid for too."""
        return self.work if self.budget.counts_work else time.time() - (self.budget.issued or self._opened)

    @property
    def left(self) -> float:
        return self.budget.amount - self.spent
