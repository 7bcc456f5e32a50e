"""`cpesp check`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import options as shared
from cpesp.cli.metrics import metric_fields, say_headways, say_requirements
from cpesp.cli.output import SUCCESS, VIOLATED, say, say_fields, say_json
from cpesp.evaluate.instance import judge
from cpesp.formats.source import load_instance
from cpesp.formats.timetable import load_timetable
from cpesp.model.numbers import readable


def check(
    name: shared.InstanceName,
    timetable: Annotated[Path, typer.Argument(metavar="TIMETABLE")],
    requirements: shared.Requirements = None,
    priority_weights: shared.PriorityWeights = None,
    allow_simultaneous: shared.AllowSimultaneous = False,
    period: shared.Period = None,
    as_json: shared.AsJson = False,
) -> int:
    """List what a timetable violates, and its metrics."""
    instance = load_instance(name, period, requirements, allow_simultaneous, shared.split(priority_weights))
    verdict = judge(instance, load_timetable(timetable, instance))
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
