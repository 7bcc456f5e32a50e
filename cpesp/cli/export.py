"""`cpesp export`"""

from pathlib import Path
from typing import Annotated

import typer

import cpesp
from cpesp._api.feeds import EXPORTS, BrokenTimetable, export_kind
from cpesp.cli.output import SUCCESS, VIOLATED, note, say
from cpesp.cli.reading import CANCELLATIONS, REGIME, RULES, TURNING, Source, reads_instance
from cpesp.formats.gtfs.calendar import parse_hours
from cpesp.formats.targets import require_targets
from cpesp.model.words import counted


@reads_instance(*RULES, *CANCELLATIONS, *TURNING, *REGIME, metavar="PLAN")
def export(
    source: Source,
    timetable: Annotated[Path, typer.Argument(metavar="TIMETABLE")],
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="A .zip or a folder.")],
    to: Annotated[
        str | None,
        typer.Option(metavar="|".join(EXPORTS), help="[default: gtfs for .zip, tables for a folder]"),
    ] = None,
    hours: Annotated[str, typer.Option(metavar="HH:MM-HH:MM", help="When trips start.")] = "07:00-19:00",
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The feed's first day.  [default: today]")
    ] = None,
    separator: Annotated[str, typer.Option(metavar=",|;", help="Between the cells of tables.")] = ",",
) -> int:
    """Roll a timetable out over a day, as GTFS or as tables."""
    require_targets([*source.files, timetable], [], instance=target)
    plan, to = source.load(), to or export_kind(target)
    try:
        times = cpesp.read_timetable(timetable, plan)
        trips = cpesp.export(plan, times, target, to=to, hours=hours, date=date, separator=separator)
    except BrokenTimetable as error:
        note(f"cpesp: {error}")
        return VIOLATED
    say(f"{counted(trips, 'trip')} from {parse_hours(hours)} written to {target} as {to}")
    return SUCCESS
