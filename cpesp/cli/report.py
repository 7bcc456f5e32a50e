"""`cpesp report`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli.output import say
from cpesp.cli.reading import CANCELLATIONS, JUDGING, Source, reads_instance
from cpesp.evaluate.front import points_of
from cpesp.formats.files.atomic import write_folder, write_text
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import SEQUENTIAL_FILE, load_timetable
from cpesp.formats.timetable.printed import file_name
from cpesp.model.assumptions import REGIMES
from cpesp.model.errors import InputError
from cpesp.model.front import Front, undominated
from cpesp.model.instance import Instance
from cpesp.model.objectives import METRIC_OF, passenger_objective
from cpesp.model.plan.lines import LinePlan


@reads_instance(*JUDGING, *CANCELLATIONS)
def report(
    source: Source,
    timetable: Annotated[Path, typer.Argument(metavar="TIMETABLE")],
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The report: one file that works offline.")],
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
    from cpesp.report.page import build_report

    require_targets([*source.files, timetable, before], [out], instance=svg)
    instance = source.load()
    shown = load_timetable(timetable, instance)
    today = instance.today if isinstance(instance, LinePlan) and instance.today != shown else None
    corridors = [[stop.strip() for stop in stops.split("|")] for stops in corridor or ()]
    made = build_report(
        instance,
        shown,
        load_timetable(before, instance) if before else today,
        line or (),
        corridors,
        _front_in(front, instance) if front else None,
    )
    write_text(out, made.html)
    if svg:
        write_folder(
            svg,
            {file_name(number, title, ".svg"): text for number, (title, text) in enumerate(made.diagrams, 1)},
        )
    say(f"written to {out}")


def _front_in(folder: Path, instance: Instance) -> Front:
    """The timetables are judged anew, so none counts as proved."""
    metric = METRIC_OF.get(passenger_objective(instance))
    files = sorted(folder.glob("*.csv")) if metric else []
    judged = {file.name: points_of(instance, load_timetable(file, instance), metric or "") for file in files}
    every = [point for points in judged.values() for point in points]
    if not every:
        raise InputError("it holds no valid timetable with passengers and vehicles", folder)
    points = [point for regime in REGIMES for point in undominated(p for p in every if p.regime == regime)]
    return Front(metric or "", points, judged.get(SEQUENTIAL_FILE, []), {})
