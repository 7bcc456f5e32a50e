"""`cpesp check`"""

from pathlib import Path
from typing import Annotated

import typer

import cpesp
from cpesp.cli import options as shared
from cpesp.cli.metrics import metric_fields, say_headways, say_platforms, say_requirements
from cpesp.cli.output import SUCCESS, VIOLATED, say, say_fields, say_json
from cpesp.cli.reading import CANCELLATIONS, JUDGING, Source, reads_instance
from cpesp.formats.targets import require_targets
from cpesp.model.numbers import readable


@reads_instance(*JUDGING, *CANCELLATIONS)
def check(
    source: Source,
    timetable: Annotated[
        Path | None, typer.Argument(metavar="[TIMETABLE]", help="[default: today's, if the input has it]")
    ] = None,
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
    verdict = cpesp.check(
        instance, cpesp.read_timetable(timetable, instance), pairs=pairs, circulations=circulations
    )
    if as_json:
        violated = [{**violation.facts, "message": violation.message} for violation in verdict.violations]
        say_json({"violations": len(violated), **verdict.metrics, "violated": violated})
    else:
        for violation in verdict.violations:
            say(violation.message)
        say_fields({"violations": readable(len(verdict.violations)), **metric_fields(verdict.metrics)})
        say_headways(verdict.metrics)
        say_requirements(verdict.metrics)
        say_platforms(verdict.metrics)
    return VIOLATED if verdict.violations else SUCCESS
