"""Progress on standard error: a live line on a terminal, plain logs otherwise."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cpesp.cli.output import note
from cpesp.model.numbers import readable
from cpesp.model.result import Result
from cpesp.problems.incumbent import Progress
from cpesp.runtime.run import Run

_LOG_EVERY_SECONDS = 1.0


@contextmanager
def showing_progress(run: Run, quiet: bool) -> Iterator[Callable[[Progress], None]]:
    if quiet:
        yield lambda _: None
    elif sys.stderr.isatty():
        with _live_line(run) as show:
            yield show
    else:
        yield _Log(run).show


@contextmanager
def _live_line(run: Run) -> Iterator[Callable[[Progress], None]]:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    latest = [Progress(None, None)]
    with Live(
        console=Console(stderr=True),
        get_renderable=lambda: Text(_line(run, latest[0])),
        refresh_per_second=5,
        transient=True,
        redirect_stdout=False,
    ):
        yield lambda progress: latest.__setitem__(0, progress)


class _Log:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._shown = Progress(None, None)
        self._quiet_until = 0.0

    def show(self, progress: Progress) -> None:
        if progress != self._shown and self._run.elapsed >= self._quiet_until:
            self._shown, self._quiet_until = progress, self._run.elapsed + _LOG_EVERY_SECONDS
            note(_line(self._run, progress))


def _line(run: Run, progress: Progress) -> str:
    gap = Result(status="unknown", objective=progress.objective, bound=progress.bound).gap
    figures = f"best {readable(progress.objective)}  bound {readable(progress.bound)}"
    return f"{run.elapsed:7.1f} s  {figures}  gap {'-' if gap is None else f'{gap:.2%}'}"
