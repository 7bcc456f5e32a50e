"""Exact numbers: integers where possible, fractions otherwise."""

from decimal import Decimal, localcontext
from fractions import Fraction

Number = int | Fraction


def exact(value: Number | float | Decimal | str) -> Number:
    """A float counts as the decimal it prints as, so 0.1 is one tenth."""
    if type(value) is int:
        return value
    try:
        fraction = value if isinstance(value, Fraction) else Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        from cpesp.model.errors import InputError, quoted

        raise InputError(f"{quoted(value)} is not a finite number") from None
    return fraction.numerator if fraction.denominator == 1 else fraction


def in_minutes(time: Number, scale: int) -> Number:
    """Or in whatever unit the plan was typed."""
    return time if scale == 1 else exact(Fraction(time, scale))


def magnitude(value: Number) -> Number:
    return max(value, -value)


def exact_text(value: Number) -> str:
    """A decimal where one is exact, and `a/b` otherwise."""
    with localcontext(prec=200):
        decimal = Decimal(value.numerator) / value.denominator
    return f"{decimal:f}" if Fraction(decimal) == value else str(value)


def readable(value: Number | None) -> str:
    if value is None:
        return "-"
    return f"{int(value):,}" if value == int(value) else f"{float(value):,.6f}".rstrip("0")
