"""Compiled kernels on disk, in the folder that numba chooses.

numba's own files go stale when a kernel calls one from another file that has changed, are trusted when
damaged, and share an index that two processes can spoil. Here each version of a kernel is one file, named
after all the source that it can depend on, with a checksum.
"""

import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps

from cpesp.runtime.compiling import compile_clock

_IMPORT = re.compile(rb"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 16


def _digest(content: bytes, size: int = _CHECKSUM_BYTES) -> bytes:
    return blake2b(content, digest_size=size).digest()


@cache
def _read(root: Path, module: str) -> tuple[bytes, list[str]]:
    """A digest of a module, and what it may import from its own package. Both are empty for no module."""
    try:
        source = root.joinpath(*module.split(".")).with_suffix(".py").read_bytes()
    except OSError:
        return b"", []
    found = (
        (parent.decode(), re.findall(r"\w+", names.decode())) for parent, names in _IMPORT.findall(source)
    )
    own = ((parent, names) for parent, names in found if parent.split(".")[0] == module.split(".")[0])
    return _digest(source), [
        each for parent, names in own for each in (parent, *(f"{parent}.{n}" for n in names))
    ]


@cache
def fingerprint(module: str) -> str:
    """Of a module and all that it imports from its package, however indirectly."""
    root = Path(sys.modules[module].__file__ or "").parents[module.count(".")]
    digests, waiting = dict[str, bytes](), [module]
    while waiting:
        if (each := waiting.pop()) not in digests:
            digests[each], imported = _read(root, each)
            waiting += imported
    return _digest(repr((sorted(digests.items()), numba.__version__)).encode(), 6).hex()


class KernelFiles:
    """Stands in for numba's index and data files."""

    def __init__(self, folder: Path, function: Any) -> None:
        self._folder = folder
        self._name = (
            f"{function.__module__.rpartition('.')[2]}.{function.__name__}.{sys.implementation.cache_tag}"
        )
        # Now, while the source on disk is the one that was imported.
        self._version = f"{self._name}-{fingerprint(function.__module__)}"

    def path(self, key: Any) -> Path:
        return self._folder / f"{self._version}-{_digest(repr(key).encode(), 6).hex()}.kernel"

    def exist(self) -> bool:
        return any(self._folder.glob(f"{self._version}-*.kernel"))

    def load(self, key: Any) -> Any:
        with suppress(OSError):
            content = self.path(key).read_bytes()
            if content[:_CHECKSUM_BYTES] == _digest(content[_CHECKSUM_BYTES:]):
                return pickle.loads(content[_CHECKSUM_BYTES:])
        return None

    def save(self, key: Any, data: Any) -> None:
        """Not atomic, since a torn file fails its checksum."""
        content = dumps(data)
        self.path(key).write_bytes(_digest(content) + content)
        for file in self._folder.glob(f"{self._name}-*"):
            if not file.name.startswith(self._version):
                file.unlink()


class KernelCache(FunctionCache):
    """A process that needs a kernel which another is compiling waits for that one."""

    _depth = 0  # kernels compile those that they call

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = KernelFiles(Path(self.cache_path), function)
        self._held: list[ExitStack] = []

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (found := super().load_overload(sig, target_context)) is not None:
            return found
        from filelock import FileLock

        self._held[-1].enter_context(self._on_the_clock())
        with suppress(OSError, NotImplementedError):  # some network drives have no locks
            path = self._cache_file.path(self._index_key(sig, target_context.codegen()))
            self._held[-1].enter_context(FileLock(path.with_suffix(".lock")))
        return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs only the next run's time
            super().save_overload(sig, data)

    def serve(self, dispatcher: Any) -> None:
        compile_alone = dispatcher.compile

        def compile_in_turn(sig: Any) -> Any:
            # numba's lock comes first, so that threads take the two in one order.
            with global_compiler_lock, ExitStack() as held:
                self._held.append(held)
                held.callback(self._held.pop)
                return compile_alone(sig)

        dispatcher._cache, dispatcher.compile = self, compile_in_turn

    @property
    def filled(self) -> bool:
        return bool(self._cache_file.exist())

    @classmethod
    @contextmanager
    def _on_the_clock(cls) -> Iterator[None]:
        cls._depth += 1
        compile_clock.note(__name__, True)
        try:
            yield
        finally:
            cls._depth -= 1
            compile_clock.note(__name__, cls._depth > 0)
