"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.model.options import FORMS

InstanceName = Annotated[
    str,
    typer.Argument(metavar="INSTANCE", help="A file, folder or zip in any known format, or example:NAME."),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Period = Annotated[
    int | None, typer.Option(help="The period of a PESPlib file that doesn't state it.  [default: 60]")
]
Form = Annotated[str, typer.Option(metavar="|".join(FORMS), help="The form of the CP-SAT model.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Wall-clock limit for the whole command.  [default: 60]"),
]
Workers = Annotated[int | None, typer.Option(help="Worker processes.  [default: the cores, up to 8]")]
Seed = Annotated[int, typer.Option(help="Seed for all random choices.")]
Requirements = Annotated[Path | None, typer.Option(metavar="CSV", help="Line plans: further requirements.")]
PriorityWeights = Annotated[
    str | None,
    typer.Option(metavar="H,M,L,P", help="Line plans: weights of high, medium, low and prohibited."),
]
AllowSimultaneous = Annotated[
    bool,
    typer.Option(
        "--allow-simultaneous", help="Line plans: let lines leave a stop together, as seldom as possible."
    ),
]


def split(listed: str | None) -> list[str] | None:
    return None if listed is None else [item.strip() for item in listed.split(",")]
