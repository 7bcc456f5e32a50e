"""A lower bound on the weighted slack, with its proof. docs/certificates.md has the mathematics."""

from typing import NamedTuple

from attrs import field, frozen

from cpesp.model.numbers import Number


class Step(NamedTuple):
    activity: int
    forward: bool
    from_upper: bool  # its duration is measured down from its upper bound


class Inequality(NamedTuple):
    """The one that a closed walk implies."""

    multiplier: int  # over the certificate's denominator
    walk: tuple[Step, ...]
    line: int = 0  # of its file


@frozen(kw_only=True)
class Certificate:
    activities: int  # how many the instance has
    bound: Number
    total: Number  # the exact sum, of which the bound is the next possible slack
    denominator: int
    inequalities: tuple[Inequality, ...] = field(repr=False)


@frozen(kw_only=True)
class Verification:
    """`bound` is None if the certificate proves nothing, and `reason` then says why."""

    bound: Number | None
    inequalities: int
    reason: str = ""
