"""Small pieces of sentences."""

from collections.abc import Iterable


def listed(items: Iterable[object], joint: str = "and") -> str:
    *first, last = dict.fromkeys(map(str, items))
    return f"{', '.join(first)} {joint} {last}" if first else last


def span(low: int, high: int) -> str:
    return str(low) if low == high else f"{low} to {high}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
