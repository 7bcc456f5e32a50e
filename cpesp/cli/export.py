"""`cpesp export`"""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli.output import SUCCESS, VIOLATED, note, say
from cpesp.cli.reading import CANCELLATIONS, REGIME, RULES, TURNING, Source, reads_instance
from cpesp.evaluate.instance import judge
from cpesp.formats.files.bundle import write_bundle
from cpesp.formats.gtfs.calendar import parse_date, parse_hours
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import load_timetable
from cpesp.formats.timetable.printed import printed_files
from cpesp.model.errors import InputError
from cpesp.model.network import EventNetwork
from cpesp.model.options import require_choice
from cpesp.model.plan.rail_rollout import as_line_plan
from cpesp.model.plan.railway import RailPlan
from cpesp.model.plan.rollout import line_starts
from cpesp.model.words import counted

_TARGETS = ("gtfs", "tables")


@reads_instance(*RULES, *CANCELLATIONS, *TURNING, *REGIME, metavar="PLAN")
def export(
    source: Source,
    timetable: Annotated[Path, typer.Argument(metavar="TIMETABLE")],
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="A .zip or a folder.")],
    to: Annotated[
        str | None,
        typer.Option(metavar="|".join(_TARGETS), help="[default: gtfs for .zip, tables for a folder]"),
    ] = None,
    hours: Annotated[str, typer.Option(metavar="HH:MM-HH:MM", help="When trips start.")] = "07:00-19:00",
    date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The feed's first day.  [default: today]")
    ] = None,
    separator: Annotated[str, typer.Option(metavar=",|;", help="Between the cells of tables.")] = ",",
) -> int:
    """Roll a timetable out over a day, as GTFS or as tables."""
    from cpesp.evaluate.blocks import day_blocks
    from cpesp.formats.gtfs.export import feed_files

    to = to or ("gtfs" if target.suffix.lower() == ".zip" else "tables")
    require_choice("kind of export", to, _TARGETS)
    require_choice("separator", separator, (",", ";"))
    day = parse_hours(hours)
    require_targets([*source.files, timetable], [], instance=target)
    plan = source.load()
    if isinstance(plan, EventNetwork):
        raise InputError("only a line plan can be exported, and this is an event network", source.name)
    first = load_timetable(timetable, plan)
    if broken := judge(plan, first).violations:
        note(
            f"cpesp: nothing is exported, since the timetable has {counted(len(broken), 'violation')}: "
            f"{broken[0].message}"
        )
        return VIOLATED
    if isinstance(plan, RailPlan):
        plan, first = as_line_plan(plan, first)
    trips = sum(len(line_starts(line, first[line.name], day)) for line in plan.lines)
    if not trips:
        raise InputError(f"no trip starts from {day}")
    if to == "gtfs":
        valid_from = parse_date(date) if date else datetime.date.today()
        write_bundle(target, feed_files(plan, first, day, valid_from, day_blocks(plan, first, day)))
    else:
        write_bundle(target, printed_files(plan, first, day, separator))
    say(f"{counted(trips, 'trip')} from {day} written to {target} as {to}")
    return SUCCESS
