"""Lists as the flat arrays that kernels read."""

import numpy as np

from cpesp.anneal.landscape import Ints


def ints(values: object) -> Ints:
    return np.array(values, np.int32)


def offsets(owners: object, count: int) -> Ints:
    """Where each owner's entries begin, given the sorted owner of each entry."""
    return np.searchsorted(ints(owners), np.arange(count + 1)).astype(np.int32)


def ragged(lists: list[list[int]]) -> tuple[Ints, Ints]:
    return ints([0, *np.cumsum([len(each) for each in lists])]), ints(
        [item for each in lists for item in each]
    )
