"""Progress on standard error: a live line on a terminal, plain logs otherwise."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cpesp.cli.output import note
from cpesp.model.numbers import readable
from cpesp.model.result import Result
from cpesp.problems.incumbent import Progress
from cpesp.runtime.run import Run

_LOG_EVERY_SECONDS, _TELL_EVERY_SECONDS = 1.0, 5.0
_NOTHING_YET = Progress(None, None)


@contextmanager
def showing_progress(run: Run, quiet: bool) -> Iterator[Callable[[Progress], None]]:
    if quiet:
        yield lambda _: None
    elif sys.stderr.isatty():
        with _live_line(run, _in_words(_NOTHING_YET)) as show:
            yield lambda progress: show(_in_words(progress))
    else:
        log = _Log(run, _in_words(_NOTHING_YET), _LOG_EVERY_SECONDS)
        yield lambda progress: log.show(_in_words(progress))


@contextmanager
def telling_progress(run: Run, quiet: bool) -> Iterator[Callable[[str], None]]:
    """For progress in words, which changes all the time and so is logged less often."""
    if quiet:
        yield lambda _: None
    elif sys.stderr.isatty():
        with _live_line(run, "reading") as show:
            yield show
    else:
        yield _Log(run, "", _TELL_EVERY_SECONDS).show


@contextmanager
def _live_line(run: Run, first: str) -> Iterator[Callable[[str], None]]:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    latest = [first]
    with Live(
        console=Console(stderr=True),
        get_renderable=lambda: Text(_line(run, latest[0])),
        refresh_per_second=5,
        transient=True,
        redirect_stdout=False,
    ):
        yield lambda text: latest.__setitem__(0, text)


class _Log:
    def __init__(self, run: Run, shown: str, seconds: float) -> None:
        self._run, self._shown, self._seconds = run, shown, seconds
        self._quiet_until = 0.0

    def show(self, text: str) -> None:
        if text != self._shown and self._run.elapsed >= self._quiet_until:
            self._shown, self._quiet_until = text, self._run.elapsed + self._seconds
            note(_line(self._run, text))


def _line(run: Run, text: str) -> str:
    return f"{run.elapsed:7.1f} s  {text}"


def _in_words(progress: Progress) -> str:
    gap = Result(status="unknown", objective=progress.objective, bound=progress.bound).gap
    figures = f"best {readable(progress.objective)}  bound {readable(progress.bound)}"
    return f"{progress.context}  {figures}  gap {'-' if gap is None else f'{gap:.2%}'}".lstrip()
