"""`cpesp.retime`"""

from collections.abc import Iterable, Mapping
from os import fspath
from pathlib import Path
from typing import TYPE_CHECKING

from cpesp._api.feeds import Day, day_of, shift_limits
from cpesp._api.files import File
from cpesp.formats.examples import locate
from cpesp.formats.files.text import assuming_encoding, read_text
from cpesp.formats.gtfs.calendar import parse_hours
from cpesp.formats.instance import bundle_at
from cpesp.formats.netzgrafik.fields import is_json
from cpesp.model.options import run_options
from cpesp.model.retiming import DEFAULT_WINDOW, NetzgrafikRetiming, Retiming, RetimingRequest
from cpesp.runtime.run import Run

if TYPE_CHECKING:
    from cpesp._api.drawing_retiming import DrawingRetiming
    from cpesp._api.feed_retiming import FeedRetiming


def retime(
    source: File,
    out: File | None = None,
    *,
    report: File | None = None,
    date: Day = None,
    window: str = DEFAULT_WINDOW,
    demand: File | None = None,
    max_shift: int | Mapping[str, int] | None = None,
    pin: str | Iterable[str] = (),
    best: int | None = None,
    unlock: bool = False,
    conflicts_first: bool = False,
    mean_delay: float | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    encoding: str | None = None,
) -> Retiming | NetzgrafikRetiming:
    """Like `cpesp retime`. `max_shift` is minutes for all, or minutes by name with "*" for the rest."""
    limits = shift_limits(max_shift, pin)
    request = RetimingRequest(
        date=day_of(date),
        window=parse_hours(window),
        max_shifts=limits,
        best=best,
        unlock=unlock,
        conflicts_first=conflicts_first,
        mean_delay=mean_delay,
    )
    counts, target, page = (None if path is None else Path(path) for path in (demand, out, report))
    with (
        assuming_encoding(encoding),
        Run(run_options(time_limit, workers, seed, work_limit=work_limit)) as run,
    ):
        job = retiming_for(source)(fspath(source), counts, target, page, request, run, lambda _: None)
        with run.stopping_on_signals():
            job.search()
            return job.finish()


def is_drawing(path: Path) -> bool:
    return path.is_file() and bundle_at(path) is None and is_json(read_text(path))


def retiming_for(source: File) -> "type[DrawingRetiming] | type[FeedRetiming]":
    if is_drawing(locate(source)):
        from cpesp._api.drawing_retiming import DrawingRetiming

        return DrawingRetiming
    from cpesp._api.feed_retiming import FeedRetiming

    return FeedRetiming
