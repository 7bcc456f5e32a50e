"""The same Executor on a Dask cluster.

Dask can't end a running task, so each task only attends to a process of our own on its machine. Reports
come back through a queue, and an event tells the task to end that process.
"""

import logging
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Executor, InvalidStateError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import MAX_WORKERS
from cpesp.runtime.pool import WorkerCall, WorkerLost, WorkerPool

_CONNECT_SECONDS = 5
_POLL_SECONDS = 0.2
_local: WorkerPool | None = None  # on a cluster's worker
_local_lock = threading.Lock()


class _ClusterCall(WorkerCall):
    def __init__(
        self, message: bytes, on_report: Callable[[Any], None], on_abort: Callable[[str], None]
    ) -> None:
        super().__init__(message, on_report)
        self.name, self._on_abort = f"cpesp-{uuid4().hex}", on_abort
        self.task: Any = None

    def abort(self) -> None:
        if not self.done() and not self.aborted:
            self.aborted = True
            self._on_abort(self.name)
        self.settle(True, WorkerLost("the call was ended"))

    def settle(self, failed: bool, outcome: Any) -> None:
        with suppress(InvalidStateError):
            (self.set_exception if failed else self.set_result)(outcome)


class ClusterPool(Executor):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask: pip install 'cpesp[dask]'") from None
        for name in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TimeoutError, RuntimeError, TypeError) as error:
            raise InputError(f"can't reach a Dask scheduler at {quoted(address)}: {error}") from None
        with suppress(TimeoutError):
            self._client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        self.threads = min(sum(self._client.nthreads().values()), MAX_WORKERS)
        if not self.threads:
            self._client.close()
            raise InputError(f"the Dask scheduler at {quoted(address)} has no workers")
        self._reports = distributed.Queue(f"cpesp-{uuid4().hex}", self._client)
        self._calls: dict[str, _ClusterCall] = {}
        self._closing = False
        threading.Thread(target=self._listen, daemon=True).start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> WorkerCall:
        return self.submit_reporting(lambda _: None, fn, *args, **kwargs)

    def submit_reporting(
        self, on_report: Callable[[Any], None], fn: Callable[..., Any], /, *args: Any, **kwargs: Any
    ) -> WorkerCall:
        call = _ClusterCall(pickle.dumps((fn, args, kwargs)), on_report, self._signal_abort)
        self._calls[call.name] = call
        call.add_done_callback(lambda _: self._calls.pop(call.name, None))
        try:
            call.task = self._client.submit(
                _attend, call.message, call.name, self._reports.name, key=f"task-{call.name}"
            )
            call.task.add_done_callback(lambda task: self._finish(call, task))
        except Exception as error:  # Dask has many ways to say that the scheduler has gone
            call.settle(True, WorkerLost(f"the cluster took no job ({error})"))
        return call

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for call in list(self._calls.values()):
            call.abort()
        self._closing = True
        with suppress(Exception):
            self._reports.close()
            self._client.close(timeout=0.5)

    def _finish(self, call: _ClusterCall, task: Any) -> None:
        try:
            failed, outcome = pickle.loads(task.result())
        except BaseException as error:  # its worker died too often, or the scheduler did
            failed, outcome = True, WorkerLost(f"a job was lost on the cluster ({type(error).__name__})")
        call.settle(failed, outcome)

    def _signal_abort(self, name: str) -> None:
        import distributed

        with suppress(Exception):
            if self._client.status == "running":
                distributed.Event(name, self._client).set()

    def _listen(self) -> None:
        while not self._closing:
            try:
                name, report = self._reports.get(timeout=2)
            except TimeoutError:
                continue
            except BaseException:
                return
            if call := self._calls.get(name):
                call.on_report(pickle.loads(report))


def _attend(message: bytes, name: str, queue: str) -> bytes:
    """Runs on the cluster. The process is kept for the next task, with its kernels loaded."""
    import distributed

    global _local
    with _local_lock:
        _local = _local or WorkerPool(MAX_WORKERS)
    client, news = distributed.get_client(), SimpleQueue[Any]()
    aborted, reports = distributed.Event(name, client), None
    call = _local.enqueue(WorkerCall(message, news.put))
    call.add_done_callback(lambda _: news.put(call))
    try:
        while not aborted.is_set():
            with suppress(Empty):
                if (report := news.get(timeout=_POLL_SECONDS)) is call:
                    return pickle.dumps(
                        (True, call.exception()) if call.exception() else (False, call.result())
                    )
                reports = reports or distributed.Queue(queue, client)
                reports.put((name, pickle.dumps(report)))
        aborted.clear()
        return pickle.dumps((True, WorkerLost("the call was ended")))
    finally:
        call.abort()
        if reports:
            reports.close()
