"""Single calls on the workers, for questions that aren't a minimisation over parts."""

from collections.abc import Callable, Iterator, Sequence
from queue import Empty, SimpleQueue
from typing import Any

from cpesp.runtime.pool import WorkerLost
from cpesp.runtime.run import Run

_POLL_SECONDS = 0.05


def answers(
    run: Run, function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]
) -> Iterator[tuple[Any, bool]]:
    """Each report and return value as it arrives, and whether it is a return value.

    Calls that still run when the caller stops listening, or when the run is over, are ended.
    """
    inbox: SimpleQueue[tuple[Any, bool]] = SimpleQueue()
    started = [
        run.pool.submit_reporting(lambda news: inbox.put((news, False)), function, *each) for each in calls
    ]
    for call in started:
        call.add_done_callback(lambda ended: inbox.put((ended, True)))
    running = len(started)
    try:
        while running and not (run.should_stop() and inbox.empty()):
            try:
                news, ended = inbox.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            running -= ended
            if not ended:
                yield news, False
            elif not isinstance(news.exception(), WorkerLost | MemoryError):
                yield news.result(), True
    finally:
        for call in started:
            call.abort()
