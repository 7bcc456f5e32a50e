"""What to optimise."""

from attrs import frozen

from cpesp.model.errors import InputError
from cpesp.model.numbers import Number


@frozen
class Goal:
    objective: str
    alpha: Number | None = None
    by_priority: bool = False

    def __attrs_post_init__(self) -> None:
        if self.objective != "regularity" and (self.alpha is not None or self.by_priority):
            raise InputError("alpha and the order by priority apply to the objective regularity alone")
        if self.alpha is not None and self.by_priority:
            raise InputError("choose either alpha or the order by priority")
        if self.alpha is not None and not 0 <= self.alpha <= 1:
            raise InputError(f"alpha must be between 0 and 1, not {float(self.alpha)}")
