"""The time that goes to compiling kernels, in this process and its workers, and telling the user of it."""

import sys
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress

NOTICE = "cpesp: compiling kernels, which happens once; `cpesp compile` builds them all ahead of time"


class CompileClock:
    """It runs while anyone compiles."""

    def __init__(self) -> None:
        self.silent = False
        self.relay: Callable[[bool], None] | None = None  # in a worker, to the caller's clock
        self._busy: set[Hashable] = set()
        self._lock, self._since, self._earlier = threading.Lock(), 0.0, 0.0

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._earlier + (time.monotonic() - self._since if self._busy else 0)

    def note(self, who: Hashable, busy: bool) -> None:
        if self.relay:
            return self.relay(busy)
        with self._lock:
            now = time.monotonic()
            self._earlier, self._since = self._earlier + (now - self._since if self._busy else 0), now
            (self._busy.add if busy else self._busy.discard)(who)
            announce, self.silent = busy and not self.silent, busy or self.silent
        if announce:
            with suppress(OSError, ValueError):
                print(NOTICE, file=sys.stderr, flush=True)
        return None


compile_clock = CompileClock()
