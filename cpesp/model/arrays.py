"""Array steps that numpy has no single call for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]


def spread(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """All numbers of the ranges: for each, which range it is in, and the number."""
    sizes = np.maximum(ends - starts, 0)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(sizes) + sizes)[owner]


def group_starts(groups: Ints, count: int) -> Ints:
    """Once sorted, group g lies from `starts[g]` up to `starts[g + 1]`."""
    return np.concatenate(([0], np.cumsum(np.bincount(groups, minlength=count))))


def distinct_rows(*columns: Ints) -> tuple[Ints, Ints]:
    """The first row of each kind, in sorted order, and the kind of each row."""
    order = np.lexsort(columns[::-1])
    new = np.zeros(len(order), bool)
    new[:1] = True
    for column in columns:
        new[1:] |= np.diff(column[order]) != 0
    kind = np.empty(len(order), np.int64)
    kind[order] = np.cumsum(new) - 1
    return order[new], kind


def keyed(group: Ints, time: Ints) -> Ints:
    """One number that sorts by group, then by time."""
    return (group.astype(np.int64) << 32) + time
