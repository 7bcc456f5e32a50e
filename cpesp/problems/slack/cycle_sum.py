"""The proof of a bound, as it travels from a worker."""

from collections.abc import Sequence
from typing import NamedTuple


class CycleSum(NamedTuple):
    """A step is four times its edge, plus 2 if it goes backwards, plus 1 if it is from the upper bound."""

    multipliers: Sequence[int]
    denominator: int
    lengths: Sequence[int]
    steps: Sequence[int]
