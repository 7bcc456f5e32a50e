"""`cpesp verify`"""

from pathlib import Path
from typing import Annotated

import typer

import cpesp
from cpesp.cli import options as shared
from cpesp.cli.output import SUCCESS, VIOLATED, say_fields, say_json
from cpesp.cli.reading import PERIOD, Source, reads_instance
from cpesp.model.numbers import readable


@reads_instance(PERIOD)
def verify(
    source: Source,
    certificate: Annotated[
        Path, typer.Argument(metavar="CERTIFICATE", help="From cpesp solve --certificate.")
    ],
    as_json: shared.AsJson = False,
) -> int:
    """Check a certificate of a lower bound on the weighted slack, in exact arithmetic."""
    found = cpesp.verify(source.load(), certificate)
    status = "rejected" if found.bound is None else "verified"
    if as_json:
        say_json(
            {
                "status": status,
                "bound": found.bound,
                "inequalities": found.inequalities,
                "reason": found.reason or None,
            }
        )
    else:
        outcome = {"reason": found.reason} if found.reason else {"bound": readable(found.bound)}
        say_fields({"status": status, **outcome, "inequalities": readable(found.inequalities)})
    return VIOLATED if found.bound is None else SUCCESS
