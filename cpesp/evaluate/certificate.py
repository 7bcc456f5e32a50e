"""Check a lower bound in exact arithmetic. Each inequality is derived from its walk and the instance."""

from collections.abc import Iterable
from fractions import Fraction
from math import ceil, gcd, lcm
from typing import NamedTuple

from cpesp.model.certificate import Certificate, Inequality, Step, Verification
from cpesp.model.network import Activity, EventNetwork
from cpesp.model.numbers import Number, exact, readable


class Flaw(Exception):
    """A step of the proof that doesn't hold."""


class _Leg(NamedTuple):
    """A step takes `base` plus a distance if it is `rising`, and otherwise `base` minus it."""

    start: int
    end: int
    modulus: int
    base: int
    rising: bool


def verify_certificate(network: EventNetwork, certificate: Certificate) -> Verification:
    count = len(certificate.inequalities)
    try:
        if certificate.activities != len(network.activities):
            sizes = f"{certificate.activities:,} activities, and this one has {len(network.activities):,}"
            raise Flaw(f"it is for an instance with {sizes}")
        total = derived_sum(network, certificate.inequalities, certificate.denominator)
        if total != certificate.total:
            raise Flaw("its inequalities don't add up to its sum: it was changed, or is for another instance")
        if certificate.bound > (proved := next_possible_slack(network, total)):
            raise Flaw(f"it claims {readable(certificate.bound)}, but its sum gives {readable(proved)}")
    except Flaw as flaw:
        return Verification(bound=None, inequalities=count, reason=str(flaw))
    return Verification(bound=certificate.bound, inequalities=count)


def derived_sum(network: EventNetwork, inequalities: Iterable[Inequality], denominator: int) -> Number:
    """No timetable has less weighted slack."""
    legs = {step: leg for activity in network.activities for step, leg in _legs(network, activity)}
    loads, total = dict.fromkeys(legs, 0), 0
    for multiplier, walk, line in inequalities:
        if multiplier < 0:
            raise Flaw(f"line {line}: the multiplier is negative")
        modulus, missing = _closing(legs, walk, line)
        total += multiplier * missing * (modulus - missing)
        on_rising, on_falling = multiplier * (modulus - missing), multiplier * missing
        for step in walk:
            loads[step] += on_rising if legs[step].rising else on_falling
    rest: Number = 0
    for activity in network.activities:
        from_lower, from_upper = (
            loads[Step(activity.id, True, upper)] + loads[Step(activity.id, False, upper)]
            for upper in (False, True)
        )
        # What the inequalities leave of the weight counts at the cheaper end of the activity's range.
        rest += _width(network, activity) * min(-from_upper, activity.weight * denominator - from_lower)
    return exact(Fraction(total + rest, denominator))


def next_possible_slack(network: EventNetwork, value: Number) -> Number:
    """Every weighted slack is a multiple of the weights' common divisor."""
    weights = {activity.weight for activity in network.activities if _width(network, activity)}
    unit = Fraction(gcd(*(w.numerator for w in weights)) or 1, lcm(*(w.denominator for w in weights)))
    return exact(ceil(value / unit) * unit)


def _width(network: EventNetwork, activity: Activity) -> int:
    return min(activity.upper - activity.lower, network.modulus(activity) - 1)


def _legs(network: EventNetwork, activity: Activity) -> Iterable[tuple[Step, _Leg]]:
    tail, head, modulus = activity.tail, activity.head, network.modulus(activity)
    for from_upper in (False, True):
        base = activity.lower + from_upper * _width(network, activity)
        yield Step(activity.id, True, from_upper), _Leg(tail, head, modulus, base, not from_upper)
        yield Step(activity.id, False, from_upper), _Leg(head, tail, modulus, -base, from_upper)


def _closing(legs: dict[Step, _Leg], walk: tuple[Step, ...], line: int) -> tuple[int, int]:
    """The walk's modulus, and what its bases lack to the next multiple of that."""
    try:
        starts, ends, moduli, bases, _ = zip(*map(legs.__getitem__, walk))
    except KeyError as error:
        raise Flaw(f"line {line}: the instance has no activity {error.args[0].activity}") from None
    following = (*starts[1:], starts[0])
    if ends != following:
        at = next(at for at, end in enumerate(ends) if end != following[at])
        gap = f"activity {walk[at].activity} leads to event {ends[at]}, and it goes on from {following[at]}"
        raise Flaw(f"line {line}: the walk is no cycle: {gap}")
    modulus = gcd(*moduli)
    return modulus, -sum(bases) % modulus
