"""Compiling kernels, with a disk cache where there is room for one."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import njit

F = TypeVar("F", bound=Callable[..., Any])

# numba compiles a kernel anew for each literal and each integer width that it is called with.
int64: Callable[[Any], Any] = np.int64
boolean: Callable[[Any], Any] = np.bool_
# An unsigned index spares numba's test for negative ones.
unsigned: Callable[[Any], Any] = np.uint32


def kernel(function: F, **options: Any) -> F:
    try:
        return njit(cache=True, error_model="numpy", **options)(function)
    except RuntimeError:  # no cache folder is writable
        return njit(error_model="numpy", **options)(function)


def vectorised(function: F) -> F:
    """For threads to share. Sums may be reordered, and no number may be infinite or NaN."""
    return kernel(function, nogil=True, fastmath=True)


def lean(function: F) -> F:
    """Like `vectorised`, but it can make no arrays, so that numba needn't count references."""
    return kernel(function, nogil=True, fastmath=True, _nrt=False)


def inlined(function: F) -> F:
    return njit(inline="always", error_model="numpy")(function)
