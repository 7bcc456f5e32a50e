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
    proof: Any = None  # of the bound, if one was asked for
    elite: Sequence[list[int]] = ()  # other good times, from which a later job may breed
