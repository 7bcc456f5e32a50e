"""`cpesp check`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import options as shared
from cpesp.cli.output import SUCCESS, VIOLATED, readable, say, say_fields, say_json
from cpesp.formats.examples import locate
from cpesp.formats.instance import read_instance
from cpesp.formats.timetable import load_timetable
from cpesp.problems.dispatch import judge


def check(
    name: shared.InstanceName,
    timetable: Annotated[Path, typer.Argument(metavar="TIMETABLE")],
    period: shared.Period = None,
    as_json: shared.AsJson = False,
) -> int:
    """List what a timetable violates, and its metrics."""
    instance = read_instance(locate(name), period)
    verdict = judge(instance, load_timetable(timetable, instance))
    if as_json:
        violated = [{**violation.facts, "message": violation.message} for violation in verdict.violations]
        say_json({"violations": len(violated), **verdict.metrics, "violated": violated})
    else:
        for violation in verdict.violations:
            say(violation.message)
        metrics = {metric.replace("_", " "): readable(value) for metric, value in verdict.metrics.items()}
        say_fields({"violations": readable(len(verdict.violations)), **metrics})
    return VIOLATED if verdict.violations else SUCCESS
