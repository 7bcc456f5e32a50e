"""Choosing things by the names that a user typed."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from cpesp.model.errors import InputError, quoted, suggestion


def matching(pattern: str, names: Sequence[tuple[str, ...]], noun: str) -> list[int]:
    """The places of those with such a name. A pattern may use * and ?, in any letter case."""
    wanted = pattern.casefold()
    found = [
        at
        for at, each in enumerate(names)
        if any(wanted == n.casefold() or fnmatchcase(n.casefold(), wanted) for n in each)
    ]
    if not found:
        known = {name for each in names for name in each if name}
        raise InputError(f"no {noun} matches {quoted(pattern)}{suggestion(pattern, known, most=3)}")
    return found
