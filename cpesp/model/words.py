"""Small pieces of sentences."""

from collections.abc import Iterable

from cpesp.model.numbers import Number, exact_text, in_minutes


def listed(items: Iterable[object], joint: str = "and") -> str:
    *first, last = dict.fromkeys(map(str, items))
    return f"{', '.join(first)} {joint} {last}" if first else last


def typed(time: Number, scale: int) -> str:
    """A time in whole units, as it was typed."""
    return exact_text(in_minutes(time, scale))


def span(low: int, high: int, scale: int = 1) -> str:
    return typed(low, scale) if low == high else f"{typed(low, scale)} to {typed(high, scale)}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
