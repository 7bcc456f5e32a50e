"""`cpesp retime`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from cpesp._api.feeds import shift_limits
from cpesp._api.retiming import retiming_for
from cpesp.cli import feed_import as gtfs
from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.help import INPUT
from cpesp.cli.output import SUCCESS
from cpesp.cli.progress import telling_progress
from cpesp.cli.retimed import say_retimed
from cpesp.cli.summary import NO_ANSWER_IN_TIME, conclude
from cpesp.formats.files.text import assuming_encoding
from cpesp.formats.gtfs.calendar import parse_date, parse_hours
from cpesp.model.options import run_options
from cpesp.model.retiming import DEFAULT_SHIFT, DEFAULT_WINDOW, RetimingRequest
from cpesp.runtime.run import OutOfTime


def retime(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A GTFS zip or folder, a Netzgrafik, or example:NAME.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="TARGET", help="Write the result here. A feed is a .zip or a folder."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Write a report, and the shifts as CSV beside it."),
    ] = None,
    date: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="The day to improve.  [default: a normal weekday]"),
    ] = None,
    window: Annotated[str, typer.Option(metavar="HH:MM-HH:MM", help="When riders set out.")] = DEFAULT_WINDOW,
    demand: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Origin, destination and riders.  [default: modelled]")
    ] = None,
    max_shift: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]MINUTES",
            help=f"How far trips may move; repeatable.  [default: {DEFAULT_SHIFT} in a feed]",
        ),
    ] = None,
    pin: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A route, train, mode or agency that stays put; repeatable."),
    ] = None,
    best: Annotated[
        int | None, typer.Option(metavar="N", help="Change only the N routes that gain most.")
    ] = None,
    unlock: Annotated[bool, typer.Option("--unlock", help="Netzgrafik: let locked times change.")] = False,
    conflicts_first: Annotated[
        bool, typer.Option("--conflicts-first", help="Netzgrafik: remove headway conflicts before all else.")
    ] = False,
    mean_delay: shared.MeanDelay = None,
    time_limit: shared.TimeLimit = None,
    work_limit: shared.WorkLimit = None,
    workers: shared.Workers = None,
    seed: shared.Seed = 0,
    encoding: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Of files that are not UTF-8.  [default: cp1252]", rich_help_panel=INPUT
        ),
    ] = None,
    quiet: shared.Quiet = False,
    as_json: shared.AsJson = False,
) -> int:
    """Shift a feed's or a Netzgrafik's trips for shorter journeys.

    For example: cpesp retime feed.zip --out better.zip --report better.html
    """
    request = RetimingRequest(
        date=parse_date(date) if date else None,
        window=parse_hours(window),
        max_shifts=shift_limits(gtfs.named_shifts(max_shift), pin or ()),
        best=best,
        unlock=unlock,
        conflicts_first=conflicts_first,
        mean_delay=mean_delay,
    )
    job, options = None, run_options(time_limit, workers, seed, work_limit=work_limit)
    with assuming_encoding(encoding):
        with suppress(OutOfTime), command_run(options) as run, telling_progress(run, quiet) as tell:
            with interruptible():
                job = retiming_for(source)(source, demand, out, report, request, run, tell)
            job.search()
        if job is None:
            return conclude(NO_ANSWER_IN_TIME, None, None, None, as_json)
        with run.stopping_on_signals():  # a second Ctrl-C must not lose the result
            result = job.finish()
    say_retimed(result, out, report, as_json)
    return SUCCESS
