"""What explaining and repairing return."""

from collections.abc import Mapping
from typing import Any, Literal

from attrs import field, frozen

from cpesp.model.instance import Instance
from cpesp.model.numbers import Number
from cpesp.model.result import Status, Timetable


@frozen(kw_only=True)
class Conflict:
    """Constraints that can't all hold. If it is minimal, they can without any one of them."""

    members: tuple[
        Any, ...
    ]  # activity ids; for a line plan, mappings that name stops, lines and requirements
    minimal: bool
    reason: str
    constraints: tuple[str, ...]  # a sentence for each member
    instance: Instance = field(repr=False)


@frozen(kw_only=True)
class Explanation:
    status: Literal["feasible", "infeasible", "unknown"]
    conflicts: tuple[Conflict, ...] = ()
    proof_written: bool = False


@frozen(kw_only=True)
class Change:
    message: str
    facts: Mapping[str, Any]
    cost: Number


@frozen(kw_only=True)
class Repair:
    """`optimal` means proved cheapest, and `infeasible` that the allowed changes can't help."""

    status: Status
    instance: Instance | None = field(default=None, repr=False)
    timetable: Timetable | None = field(default=None, repr=False)
    changes: tuple[Change, ...] = ()
    cost: Number | None = None
    bound: Number | None = None
