"""The time limit covers the whole command, start-up and reading included."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cpesp.engines.run import Run

_GRACE_SECONDS = 0.5


class Stopped(BaseException):
    """Time ran out, or a signal came, before there was anything to solve."""


def command_start() -> float:
    """When this process began to run Python, on the monotonic clock."""
    return time.monotonic() - _process_age()


def _process_age() -> float:
    busy = time.process_time()
    with suppress(OSError, ValueError, AttributeError):
        ticks = int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[19])
        age = time.clock_gettime(time.CLOCK_BOOTTIME) - ticks / os.sysconf("SC_CLK_TCK")
        # A shell may have lived long before it turned into this program.
        return min(max(age, 0), 2 * busy + 0.2)
    return busy


@contextmanager
def abandoning_on_stop(run: Run) -> Iterator[None]:
    """For steps that can't look at the clock and have nothing to lose."""

    def stop(*_: object) -> None:
        raise Stopped

    timed = hasattr(signal, "SIGALRM") and run.seconds_left < 1e8
    numbers = [signal.SIGINT, signal.SIGTERM, *([signal.SIGALRM] if timed else [])]
    previous = {number: signal.signal(number, stop) for number in numbers}
    try:
        if timed:
            signal.setitimer(signal.ITIMER_REAL, max(run.seconds_left, 0) + _GRACE_SECONDS)
        yield
    finally:
        if timed:
            signal.setitimer(signal.ITIMER_REAL, 0)
        for number, handler in previous.items():
            signal.signal(number, handler)
