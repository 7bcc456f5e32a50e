"""`cpesp check`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import options as shared
from cpesp.cli.metrics import metric_fields, say_headways, say_requirements
from cpesp.cli.output import SUCCESS, VIOLATED, say, say_fields, say_json
from cpesp.cli.reading import CANCELLATIONS, JUDGING, Source, reads_instance
from cpesp.evaluate.details import circulations_of, outcomes_of
from cpesp.evaluate.instance import judge
from cpesp.formats.files.atomic import write_text
from cpesp.formats.tables.sheet import sheet_text
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import load_timetable
from cpesp.formats.vehicles import circulations_text
from cpesp.model.numbers import readable

_PAIR_COLUMNS = ("origin", "destination", "passengers", "perceived time", "lower bound", "excess")


@reads_instance(*JUDGING, *CANCELLATIONS)
def check(
    source: Source,
    timetable: Annotated[Path, typer.Argument(metavar="TIMETABLE")],
    pairs: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write each pair's perceived time, bound and excess.")
    ] = None,
    circulations: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Write which trip follows which.")
    ] = None,
    as_json: shared.AsJson = False,
) -> int:
    """List what a timetable violates, and its metrics."""
    require_targets([*source.files, timetable], [pairs, circulations])
    instance = source.load()
    times = load_timetable(timetable, instance)
    verdict, files = judge(instance, times), {}
    if pairs:
        rows = [
            (*each[:2], *(round(float(figure), 2) for figure in (*each[2:], each.excess)))
            for each in outcomes_of(instance, times, "perceived-time")
        ]
        files[pairs] = sheet_text([_PAIR_COLUMNS, *rows])
    if circulations:
        files[circulations] = circulations_text(circulations_of(instance, times))
    for path, text in files.items():
        write_text(path, text)
    if as_json:
        violated = [{**violation.facts, "message": violation.message} for violation in verdict.violations]
        say_json({"violations": len(violated), **verdict.metrics, "violated": violated})
    else:
        for violation in verdict.violations:
            say(violation.message)
        say_fields({"violations": readable(len(verdict.violations)), **metric_fields(verdict.metrics)})
        say_headways(verdict.metrics)
        say_requirements(verdict.metrics)
    return VIOLATED if verdict.violations else SUCCESS
