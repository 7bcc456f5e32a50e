"""What to optimise."""

from attrs import frozen

from cpesp.model.delays import require_percent
from cpesp.model.errors import InputError
from cpesp.model.numbers import Number
from cpesp.model.options import require_choice

METHODS = ("auto", "direct", "lagrangian", "relax-and-fix")
FROM_IDEAL = METHODS[2:]


@frozen
class Goal:
    objective: str  # several are joined by commas, in order of rank
    alpha: Number | None = None
    by_priority: bool = False
    method: str = "auto"
    max_transfers: int | None = None
    mean_delay: float | None = None  # percent

    def __attrs_post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        if self.method != "auto" and "perceived-time" not in self.ranks:
            raise InputError("a method can be chosen for the objective perceived-time alone")
        if self.max_transfers is not None and (self.max_transfers < 0 or "-time" not in self.objective):
            raise InputError("the most transfers must be 0 or more, and apply to passengers' time alone")
        if require_percent(self.mean_delay or 0) and self.objective not in (
            "slack",
            "travel-time",
            "perceived-time",
        ):
            raise InputError("a mean delay applies to one objective: travel-time, perceived-time or slack")
        if "regularity" not in self.ranks and (self.alpha is not None or self.by_priority):
            raise InputError("alpha and the order by priority apply to the objective regularity alone")
        if self.alpha is not None and self.by_priority:
            raise InputError("choose either alpha or the order by priority")
        if self.alpha is not None and not 0 <= self.alpha <= 1:
            raise InputError(f"alpha must be between 0 and 1, not {float(self.alpha)}")

    @property
    def ranks(self) -> tuple[str, ...]:
        return tuple(self.objective.split(","))

    def for_level(self, objective: str) -> "Goal":
        """With the settings that concern it."""
        if objective == "regularity":
            return Goal(objective, self.alpha, self.by_priority)
        method = self.method if objective == "perceived-time" else "auto"
        return Goal(
            objective, method=method, max_transfers=self.max_transfers if "-time" in objective else None
        )
