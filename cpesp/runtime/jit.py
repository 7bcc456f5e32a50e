"""Compiling kernels, with a disk cache where there is room for one."""

from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import njit
from numba.core import config

from cpesp.runtime.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# numba compiles a kernel anew for each literal and each integer width that it is called with.
int64: Callable[[Any], Any] = np.int64
boolean: Callable[[Any], Any] = np.bool_
# An unsigned index spares numba's test for negative ones.
unsigned: Callable[[Any], Any] = np.uint32


_caches: dict[str, KernelCache | None] = {}


def uncompiled_kernels() -> list[str]:
    """The names of those in the whole package that have no file in the cache."""
    package = Path(__file__).parents[1]
    for file in package.rglob("*.py"):
        if f"from {__name__} import".encode() in file.read_bytes():
            import_module(".".join(file.relative_to(package.parent).with_suffix("").parts))
    return [name for name, cache in _caches.items() if not (cache and cache.filled)]


def kernel(function: F, **options: Any) -> F:
    dispatcher, cache = njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function), None
    if not config.DISABLE_JIT:
        with suppress(RuntimeError):  # no cache folder is writable
            cache = KernelCache(function)
            cache.serve(dispatcher)
    _caches[f"{function.__module__}.{function.__name__}"] = cache
    return dispatcher


def vectorised(function: F) -> F:
    """For threads to share. Sums may be reordered, and no number may be infinite or NaN."""
    return kernel(function, nogil=True, fastmath=True)


def lean(function: F) -> F:
    """Like `vectorised`, but it can make no arrays, so that numba needn't count references."""
    return kernel(function, nogil=True, fastmath=True, _nrt=False)


def inlined(function: F) -> F:
    return njit(inline="always", error_model="numpy")(function)
