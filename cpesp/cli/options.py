"""Arguments and options that several commands share."""

from typing import Annotated

import typer

from cpesp.model.options import FORMS

Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Form = Annotated[str, typer.Option(metavar="|".join(FORMS), help="The form of the CP-SAT model.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Wall-clock limit for the whole command.  [default: 60]"),
]
Workers = Annotated[int | None, typer.Option(help="Worker processes.  [default: the cores, up to 8]")]
Seed = Annotated[int, typer.Option(help="Seed for all random choices.")]
WorkLimit = Annotated[
    float | None, typer.Option(metavar="UNITS", help="A repeatable limit; a unit is about a second.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.  [needs cpesp[dask]]")
]
