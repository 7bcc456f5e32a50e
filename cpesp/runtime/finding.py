"""What a job tells of the problem it was given."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Finding(NamedTuple):
    """Costs are never negative, so a bound of 0 says nothing."""

    times: list[int] | None = None
    bound: int = 0
    infeasible: bool = False
    work: float = 0.0
    exhausted: bool = False  # another job of this kind would add nothing


class Shrunk(NamedTuple):
    """Edges that can't all hold. If they are minimal, any fewer of them can."""

    edges: list[int]
    minimal: bool

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.minimal, len(self.edges)


class Adjusted(NamedTuple):
    """A delay for each leg, or None where its train is cancelled. No profit is above `bound`."""

    delays: list[int | None]
    profit: int
    bound: int


class Design(NamedTuple):
    """The best routes that a job saw, and those with which it ended."""

    riders: float
    routes: list[Any]
    last: Sequence[Any] = ()
    work: float = 0.0
