"""Compiling kernels, with a disk cache where there is room for one."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    try:
        return njit(cache=True, error_model="numpy")(function)
    except RuntimeError:  # no cache folder is writable
        return njit(error_model="numpy")(function)


def inlined(function: F) -> F:
    return njit(inline="always", error_model="numpy")(function)
