"""The time limit covers the whole command, start-up and reading included."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from cpesp.model.options import Options
from cpesp.runtime.run import OutOfTime, Run

_LEAST_GRACE, _GRACE_SHARE = 0.4, 0.02  # the rest of the allowance is for writing the answer


def command_start() -> float:
    """When this process began to run Python, on the monotonic clock."""
    return time.monotonic() - _process_age()


def _process_age() -> float:
    busy = time.process_time()
    with suppress(OSError, ValueError, AttributeError):
        ticks = int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[19])
        age = time.clock_gettime(time.CLOCK_BOOTTIME) - ticks / os.sysconf("SC_CLK_TCK")
        # A shell may have lived long before it turned into this program.
        return min(max(age, 0), 2 * busy + 0.2)
    return busy


@contextmanager
def command_run(options: Options) -> Iterator[Run]:
    """Steps that look at the clock end in time. Any other gets `OutOfTime` soon after the limit."""
    with Run(options, command_start()) as run, run.stopping_on_signals():
        timed = hasattr(signal, "SIGALRM") and options.seconds < 1e8
        with _breaking_on(signal.SIGALRM) if timed else nullcontext():
            if timed:
                grace = max(_LEAST_GRACE, _GRACE_SHARE * options.seconds)
                signal.setitimer(signal.ITIMER_REAL, max(run.seconds_left, 0) + grace)
            try:
                yield run
            finally:
                if timed:
                    signal.setitimer(signal.ITIMER_REAL, 0)


def interruptible() -> AbstractContextManager[None]:
    """For reading, which has nothing to lose: Ctrl-C ends it at once."""
    return _breaking_on(signal.SIGINT, signal.SIGTERM)


@contextmanager
def _breaking_on(*numbers: int) -> Iterator[None]:
    def stop(*_: object) -> None:
        raise OutOfTime

    previous = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
