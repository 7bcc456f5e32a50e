"""The program in a worker process: runs pickled calls, and can report before they return."""

import ctypes
import gc
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from typing import Any, BinaryIO

from cpesp.runtime.compiling import compile_clock

REPORT, RETURN, RAISE, COMPILING = range(4)
_PR_SET_PDEATHSIG = 1
_channel: BinaryIO | None = None
_channel_lock = threading.Lock()


def publish(report: object) -> None:
    """Tells the caller of an interim result. Outside a worker it does nothing."""
    _send(REPORT, report)


def serve() -> None:
    global _channel
    gc.set_threshold(200_000, 50, 100)
    _die_with_parent(int(sys.argv[1]))
    # Solvers print now and then; that must reach neither the channel nor the user's JSON.
    _channel = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    compile_clock.relay = lambda busy: _send(COMPILING, busy)
    while True:
        try:
            function, args, kwargs = pickle.load(sys.stdin.buffer)
        except (EOFError, pickle.UnpicklingError):
            os._exit(0)
        try:
            _send(RETURN, function(*args, **kwargs))
        except Exception as error:
            error.add_note(traceback.format_exc())
            _send(RAISE, error)


def _send(kind: int, payload: Any) -> None:
    if _channel is not None:
        message = pickle.dumps((kind, payload))
        with _channel_lock:
            try:
                _channel.write(message)
                _channel.flush()
            except OSError:
                os._exit(0)


def _die_with_parent(parent: int) -> None:
    """Even if the parent is killed outright. A thread is second best, since SAT solvers hold the GIL."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    elif os.name == "posix":
        threading.Thread(target=_exit_when_orphaned, args=(parent,), daemon=True).start()
    if os.name == "posix" and os.getppid() != parent:
        os._exit(0)


def _exit_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)
