"""`cpesp retime`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from attrs import asdict

from cpesp._api.feeds import shift_limits
from cpesp.cli import feed_import as gtfs
from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.help import INPUT
from cpesp.cli.metrics import say_table
from cpesp.cli.output import SUCCESS, say, say_fields, say_json
from cpesp.cli.progress import telling_progress
from cpesp.cli.summary import NO_ANSWER_IN_TIME, conclude
from cpesp.formats.files.text import assuming_encoding
from cpesp.formats.gtfs.calendar import parse_date, parse_hours
from cpesp.model.options import run_options
from cpesp.model.retiming import DEFAULT_SHIFT, DEFAULT_WINDOW, Change, Retiming, RetimingRequest
from cpesp.model.words import counted
from cpesp.runtime.run import OutOfTime

_MODELLED = "modelled, so the gain is modelled too; --demand takes counted riders"


def retime(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A GTFS zip or folder, or example:NAME.")],
    out: Annotated[
        Path | None, typer.Option(metavar="TARGET", help="Write the retimed feed here: a .zip or a folder.")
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
            metavar="[NAME=]MINUTES", help=f"How far trips may move; repeatable.  [default: {DEFAULT_SHIFT}]"
        ),
    ] = None,
    pin: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A route, mode or agency that stays put; repeatable."),
    ] = None,
    best: Annotated[
        int | None, typer.Option(metavar="N", help="Change only the N routes that gain most.")
    ] = None,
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
    """Shift a feed's trips for shorter journeys, with no more vehicles.

    For example: cpesp retime feed.zip --out better.zip --report better.html
    """
    from cpesp._api.feed_retiming import FeedRetiming

    request = RetimingRequest(
        date=parse_date(date) if date else None,
        window=parse_hours(window),
        max_shifts=shift_limits(gtfs.named_shifts(max_shift), pin or ()),
        best=best,
    )
    job, options = None, run_options(time_limit, workers, seed, work_limit=work_limit)
    with assuming_encoding(encoding):
        with suppress(OutOfTime), command_run(options) as run, telling_progress(run, quiet) as tell:
            with interruptible():
                job = FeedRetiming(source, demand, out, report, request, run, tell)
            job.search()
        if job is None:
            return conclude(NO_ANSWER_IN_TIME, None, None, None, as_json)
        with run.stopping_on_signals():  # a second Ctrl-C must not lose the result
            result = job.finish()
    if as_json:
        say_json(_for_programs(result))
    else:
        _say_for_people(result, out, report)
    return SUCCESS


def _for_programs(result: Retiming) -> dict[str, Any]:
    days = [day._asdict() | {"date": str(day.date)} for day in result.days]
    shifts = [shift._asdict() | {"date": str(shift.date)} for shift in result.shifts]
    plain = {
        "date": str(result.date),
        "window": str(result.window).replace(" to ", "-"),
        "reason": result.reason or None,
    }
    return (
        asdict(result, recurse=False)
        | plain
        | {"change_percent": result.change_percent, "days": days, "shifts": shifts}
    )


def _minutes(change: Change) -> str:
    return f"{change.before:.2f} to {change.after:.2f} min ({change.percent:+.2f}%)"


def _say_for_people(result: Retiming, out: Path | None, report: Path | None) -> None:
    fields = {
        "status": result.status,
        "reason": result.reason,
        "day": f"{result.date:%A %Y-%m-%d}, {result.window}",
    }
    if result.status == "improved":
        day, routes = result.days[0], len({shift.route_id for shift in result.shifts})
        fields |= {
            "mean journey": _minutes(day.journey) + ", to a sample of destinations" * day.sampled,
            "whole day": _minutes(day.whole_day),
            "second demand": _minutes(day.second_demand),
            "demand": _MODELLED if result.demand == "modelled" else "counted",
            "vehicles": f"{day.vehicles.before} to {day.vehicles.after}",
            "moved": f"{counted(result.trips_moved, 'trip')} of {counted(routes, 'route')}",
        }
    elif result.days:
        fields["mean journey"] = f"{result.days[0].journey.before:.2f} min"
    written = str(out) if out else "add --out FILE.zip to keep it"
    fields |= {"time": f"{result.seconds:.1f} s", "feed": written, "report": str(report or "")}
    say_fields({name: value for name, value in fields.items() if value})
    rows = [
        (
            f"{day.date:%a %Y-%m-%d}",
            day.days,
            _minutes(day.journey),
            f"{day.vehicles.before} to {day.vehicles.after}",
        )
        for day in result.days[1:]
    ]
    say_table(("other days, like", "days", "mean journey", "vehicles"), rows)
    if result.remarks:
        say("\n" + "\n".join(result.remarks))
