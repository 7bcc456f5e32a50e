"""Arguments and options that several commands share."""

from typing import Annotated

import typer

from cpesp.cli.help import SEARCH
from cpesp.model.options import FORMS
from cpesp.runtime.compiling import compile_clock


def _hush(quiet: bool) -> bool:
    compile_clock.silent |= quiet
    return quiet


Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.", callback=_hush)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Form = Annotated[
    str, typer.Option(metavar="|".join(FORMS), help="The form of the CP-SAT model.", rich_help_panel=SEARCH)
]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Wall-clock limit for the whole command.  [default: 60]"),
]
Workers = Annotated[
    int | None, typer.Option(help="Worker processes.  [default: the cores, up to 8]", rich_help_panel=SEARCH)
]
Seed = Annotated[int, typer.Option(help="Seed for all random choices.", rich_help_panel=SEARCH)]
WorkLimit = Annotated[
    float | None,
    typer.Option(
        metavar="UNITS", help="A repeatable limit; a unit is about a second.", rich_help_panel=SEARCH
    ),
]
MeanDelay = Annotated[
    float | None,
    typer.Option(metavar="PERCENT", help="Plan for runs that are late by so much of their time, on average."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Work on this Dask cluster.  [needs cpesp[dask]]", rich_help_panel=SEARCH
    ),
]
