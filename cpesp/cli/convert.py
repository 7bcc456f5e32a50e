"""`cpesp convert`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import options as shared
from cpesp.cli.output import describe, say
from cpesp.cli.targets import require_targets
from cpesp.formats.instance import (
    NETWORK_FORMATS,
    instance_format,
    write_instance,
)
from cpesp.formats.plan import PLAN_FORMATS
from cpesp.formats.source import load_instance
from cpesp.model.lineplan import LinePlan
from cpesp.model.options import FORMS, require_choice
from cpesp.problems.export import write_cp_model, write_dimacs
from cpesp.problems.plan_network import plan_as_network

_TARGETS = (*NETWORK_FORMATS, *PLAN_FORMATS, "dimacs", "cpsat")
_SOLVER_SUFFIXES = {".cnf": "dimacs", ".dimacs": "dimacs", ".pb": "cpsat", ".pbtxt": "cpsat"}


def convert(
    source: Annotated[str, typer.Argument(metavar="SOURCE")],
    target: Annotated[Path, typer.Argument(metavar="TARGET")],
    to: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(_TARGETS),
            help="[default: pesplib for .txt, timpasslib for a folder or .zip, dimacs for .cnf, "
            "cpsat for .pb and .pbtxt; for a line plan, toml for .toml and csv for a folder or .zip]",
        ),
    ] = None,
    requirements: shared.Requirements = None,
    form: shared.Form = "auto",
    period: shared.Period = None,
) -> None:
    """Write an instance in another format, or as input for another solver."""
    require_choice("form", form, FORMS)
    require_targets([source, requirements], [], instance=target)
    instance = load_instance(source, period, requirements)
    to = to or _SOLVER_SUFFIXES.get(target.suffix.lower()) or instance_format(target, instance)
    require_choice("target format", to, _TARGETS)
    if to in PLAN_FORMATS:
        write_instance(target, instance, to)
    else:
        network = plan_as_network(instance) if isinstance(instance, LinePlan) else instance
        if to == "dimacs":
            write_dimacs(target, network)
        elif to == "cpsat":
            write_cp_model(target, network, form)
        else:
            write_instance(target, network, to)
    say(f"{describe(instance)}; written to {target} as {to}")
