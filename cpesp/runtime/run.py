"""One command's clock, workers and stop signal."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from attrs import evolve

from cpesp.model.options import Options
from cpesp.runtime.budget import Budget
from cpesp.runtime.cluster import ClusterPool
from cpesp.runtime.compiling import compile_clock
from cpesp.runtime.pool import WorkerPool

_NOTABLE_SHARE = 0.1


class OutOfTime(BaseException):
    """Breaks into a step that can't look at the clock. Whoever holds a verified answer returns that."""


class Run:
    def __init__(self, options: Options, started: float | None = None) -> None:
        self._started = time.monotonic() if started is None else started
        self.pool: WorkerPool | ClusterPool
        if options.scheduler is None:
            self.pool = WorkerPool(options.workers)
        else:
            self.pool = ClusterPool(options.scheduler)
            options = options if options.workers_chosen else evolve(options, workers=self.pool.threads)
        self.options = options
        self.interrupted = False
        self.reserve = 0.0  # seconds kept back for checking and writing the result
        self.pricing_seconds = 0.0  # the longest that the exact cost of a worker's report has taken
        self.work_done = 0.0
        self._seeds_drawn = 0
        self._held_back = 0.0
        self._compiled_before = compile_clock.seconds

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.shutdown(cancel_futures=True)

    @property
    def repeatable(self) -> bool:
        return self.options.work_limit is not None

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        kept = self.reserve + 2 * self.pricing_seconds + (0 if self.repeatable else self._held_back)
        return self.options.seconds - kept - self.elapsed

    @property
    def left(self) -> float:
        """What each worker may still spend, in the unit of this run's budgets."""
        if self.options.work_limit is None:
            return self.seconds_left
        return self.options.work_limit - self.work_done / self.options.workers - self._held_back

    @property
    def lost_to_compiling(self) -> str:
        """For the result, if compiling has taken a good part of the time limit."""
        seconds = compile_clock.seconds - self._compiled_before
        if seconds < _NOTABLE_SHARE * self.options.seconds:
            return ""
        return f"compiling took {seconds:.0f} s of the limit; it happens once, so another run will do better"

    def should_stop(self) -> bool:
        return self.interrupted or self.seconds_left <= 0

    def budget(self, amount: float = inf) -> Budget:
        return Budget(min(amount, self.left), self.repeatable, time.time())

    @contextmanager
    def limited_to(self, share: float, most: float = inf) -> Iterator[None]:
        """Inside, the run seems to end after that share of what is left."""
        left = max(self.left, 0)
        held = left - min(left * share, most)
        self._held_back += held
        try:
            yield
        finally:
            self._held_back -= held

    def next_seed(self) -> int:
        self._seeds_drawn += 1
        return (self.options.seed * 1_000_003 + self._seeds_drawn) % (2**31 - 1)

    @contextmanager
    def stopping_on_signals(self) -> Iterator[None]:
        """Ctrl-C and SIGTERM end the search, and the best result so far is still returned."""

        def interrupt(*_: object) -> None:
            self.interrupted = True

        in_main_thread = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM) if in_main_thread else ()
        previous = {number: signal.signal(number, interrupt) for number in numbers}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
