"""`cpesp convert`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import options as shared
from cpesp.cli.output import describe, say
from cpesp.formats.examples import locate
from cpesp.formats.instance import (
    NETWORK_FORMATS,
    network_format,
    read_instance,
    require_not_input,
    write_network,
)
from cpesp.model.options import FORMS, require_choice
from cpesp.problems.export import write_cp_model, write_dimacs

_TARGETS = (*NETWORK_FORMATS, "dimacs", "cpsat")
_SOLVER_SUFFIXES = {".cnf": "dimacs", ".dimacs": "dimacs", ".pb": "cpsat", ".pbtxt": "cpsat"}


def convert(
    source: Annotated[str, typer.Argument(metavar="SOURCE")],
    target: Annotated[Path, typer.Argument(metavar="TARGET")],
    to: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(_TARGETS),
            help="[default: pesplib for .txt, timpasslib for a folder or .zip, dimacs for .cnf, "
            "cpsat for .pb and .pbtxt]",
        ),
    ] = None,
    form: shared.Form = "auto",
    period: shared.Period = None,
) -> None:
    """Write an instance in another format, or as input for another solver."""
    to = to or _SOLVER_SUFFIXES.get(target.suffix.lower()) or network_format(target)
    require_choice("target format", to, _TARGETS)
    require_choice("form", form, FORMS)
    require_not_input(target, locate(source))
    instance = read_instance(locate(source), period)
    if to == "dimacs":
        write_dimacs(target, instance)
    elif to == "cpsat":
        write_cp_model(target, instance, form)
    else:
        write_network(target, instance, to)
    say(f"{describe(instance)}; written to {target} as {to}")
