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
    _presenter: Any = field(default=None, repr=False, eq=False)  # it knows the instance

    def rows(self) -> list[dict[str, Any]]:
        """The timetable for `pandas.DataFrame`: a row for each call of a plan, or each event of a network."""
        return list(self._presenter.rows()) if self._presenter else []

    def _repr_html_(self) -> str | None:
        return str(self._presenter.html(self)) if self._presenter else None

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
