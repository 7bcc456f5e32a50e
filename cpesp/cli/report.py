"""`cpesp report`"""

from pathlib import Path
from typing import Annotated

import typer

import cpesp
from cpesp.cli.output import say
from cpesp.cli.reading import CANCELLATIONS, JUDGING, Source, reads_instance
from cpesp.formats.targets import require_targets


@reads_instance(*JUDGING, *CANCELLATIONS)
def report(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The report: one file that works offline.")],
    timetable: Annotated[
        Path | None, typer.Argument(metavar="[TIMETABLE]", help="[default: today's, if the input has it]")
    ] = None,
    before: Annotated[
        Path | None,
        typer.Option(metavar="TIMETABLE", help="Compare with this.  [default: the plan's today, if any]"),
    ] = None,
    line: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Draw along this line or route; repeatable.")
    ] = None,
    corridor: Annotated[
        list[str] | None, typer.Option(metavar="STOP|STOP|...", help="Draw along these stops; repeatable.")
    ] = None,
    front: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Plot the timetables of cpesp tradeoff.")
    ] = None,
    svg: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Also save each diagram here.")] = None,
) -> None:
    """Draw a timetable for people."""
    require_targets([*source.files, timetable, before], [out], instance=svg)
    instance = source.load()
    cpesp.report(
        instance,
        cpesp.read_timetable(timetable, instance),
        out,
        before=cpesp.read_timetable(before, instance) if before else None,
        lines=line or (),
        corridors=[[stop.strip() for stop in stops.split("|")] for stops in corridor or ()],
        front=front,
        svg=svg,
    )
    say(f"written to {out}")
