"""What solving and checking return."""

from collections.abc import Mapping
from typing import Any, Literal

from attrs import field, frozen

from cpesp.model.numbers import Number, magnitude

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Timetable = Mapping[Any, int]


@frozen(kw_only=True)
class Result:
    """`timetable` has passed the evaluator. `bound` is proved: no timetable is better than it."""

    status: Status
    timetable: Timetable | None = field(default=None, repr=False)
    objective: Number | None = None
    bound: Number | None = None
    seconds: float = 0.0
    reason: str = ""
    details: Mapping[str, Any] = field(factory=dict, repr=False, hash=False)

    @property
    def gap(self) -> float | None:
        """The distance between objective and bound, as a share of the larger of the two."""
        if self.objective is None or self.bound is None:
            return None
        distance = magnitude(self.objective - self.bound)
        return float(distance / max(magnitude(self.objective), magnitude(self.bound))) if distance else 0.0


@frozen(kw_only=True)
class Violation:
    """One broken constraint: a sentence, and the same facts for programs."""

    message: str
    facts: Mapping[str, Any]


@frozen(kw_only=True)
class Verdict:
    violations: tuple[Violation, ...]
    metrics: Mapping[str, Any]
