"""An Executor whose running calls can be ended.

The standard process pool can't stop one call, breaks as a whole when a worker dies, and either forks
or imports the user's main module again. SAT solvers can only be stopped by ending their process.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from cpesp.runtime.compiling import compile_clock
from cpesp.runtime.worker import COMPILING, RAISE, REPORT

_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from cpesp.runtime.worker import serve; serve()"
_SINGLE_THREADED = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class WorkerLost(RuntimeError):
    """The process ended before the call returned."""


class WorkerCall(Future[Any]):
    def __init__(self, message: bytes, on_report: Callable[[Any], None]) -> None:
        super().__init__()
        self.message = message
        self.on_report = on_report
        self.aborted = False
        self.process: subprocess.Popen[bytes] | None = None
        self.lock = threading.Lock()

    def abort(self) -> None:
        """Like `cancel`, but also ends a call that is running."""
        with self.lock:
            self.aborted = True
            if self.process is not None:
                self.process.kill()


class WorkerPool(Executor):
    """A thread for each worker starts its process when it is first needed, and again after a loss."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._waiting: SimpleQueue[WorkerCall | None] = SimpleQueue()
        self._unfinished: set[Any] = set()
        self._threads: list[threading.Thread] = []

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> WorkerCall:
        return self.submit_reporting(lambda _: None, fn, *args, **kwargs)

    def submit_reporting(
        self, on_report: Callable[[Any], None], fn: Callable[..., Any], /, *args: Any, **kwargs: Any
    ) -> WorkerCall:
        """`on_report` receives, on another thread, whatever the call passes to `publish`."""
        return self.enqueue(WorkerCall(pickle.dumps((fn, args, kwargs)), on_report))

    def enqueue(self, call: WorkerCall) -> WorkerCall:
        self._unfinished.add(call)
        call.add_done_callback(self._unfinished.discard)
        if len(self._threads) < min(self._workers, len(self._unfinished)):
            self._threads.append(threading.Thread(target=self._attend, daemon=True))
            self._threads[-1].start()
        self._waiting.put(call)
        return call

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """`cancel_futures` also ends the running calls."""
        if cancel_futures:
            for call in list(self._unfinished):
                call.abort()
        for _ in self._threads:
            self._waiting.put(None)
        while wait and self._threads:
            self._threads.pop().join()

    def _attend(self) -> None:
        process = None
        while (call := self._waiting.get()) is not None:
            if call.aborted:
                call.cancel()
            if not call.set_running_or_notify_cancel():
                continue
            try:
                process = process or _start_process()
                failed, outcome = _converse(call, process)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                failed, outcome = True, WorkerLost(f"a worker process ended unexpectedly ({error})")
            compile_clock.note(call, False)
            with call.lock:
                call.process = None
            if process and (call.aborted or isinstance(outcome, WorkerLost)):
                _end(process)
                process = None
            (call.set_exception if failed else call.set_result)(outcome)
        if process:
            _end(process)


def _start_process() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", _BOOT, str(os.getpid()), *sys.path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _SINGLE_THREADED,
        start_new_session=True,  # Ctrl-C is for the parent alone
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _converse(call: WorkerCall, process: subprocess.Popen[bytes]) -> tuple[bool, Any]:
    assert process.stdin and process.stdout
    with call.lock:
        call.process = process
        if call.aborted:
            process.kill()
    process.stdin.write(call.message)
    process.stdin.flush()
    while True:
        kind, payload = pickle.load(process.stdout)
        if kind == COMPILING:
            compile_clock.note(call, payload)
        elif kind == REPORT:
            call.on_report(payload)
        else:
            return kind == RAISE, payload


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError), process:
        pass  # leaving the block closes the pipes and reaps the process
