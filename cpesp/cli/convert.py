"""`cpesp convert`"""

from pathlib import Path
from typing import Annotated

import typer

import cpesp
from cpesp._api.feeds import IMPORT_TURNAROUND, IMPORT_WINDOW
from cpesp._api.files import TARGETS
from cpesp.cli import feed_import as gtfs
from cpesp.cli import options as shared
from cpesp.cli.output import say, say_json
from cpesp.cli.reading import FILES, Source, reads_instance
from cpesp.formats.examples import locate
from cpesp.formats.instance import (
    read_lintim_lines,
)
from cpesp.formats.targets import require_targets
from cpesp.model.errors import InputError
from cpesp.model.instance import describe
from cpesp.model.options import FORMS, require_choice


@reads_instance(*FILES, metavar="SOURCE")
def convert(
    source: Source,
    target: Annotated[Path, typer.Argument(metavar="TARGET")],
    to: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(TARGETS),
            help="[default: pesplib for .txt, timpasslib for a folder or .zip, dimacs for .cnf, "
            "cpsat for .pb and .pbtxt; for a line plan, toml for .toml and csv for a folder or .zip]",
        ),
    ] = None,
    form: shared.Form = "auto",
    date: gtfs.Date = None,
    window: gtfs.Window = None,
    route: gtfs.Routes = None,
    mode: gtfs.Modes = None,
    agency: gtfs.Agencies = None,
    pin: gtfs.Pins = None,
    max_shift: gtfs.MaxShifts = None,
    min_turnaround: gtfs.Turnaround = None,
    free_turnarounds: gtfs.FreeTurnarounds = False,
    transfers: gtfs.Transfers = False,
    as_json: shared.AsJson = False,
) -> None:
    """Change an instance's format, or make a plan of a GTFS feed."""
    from cpesp.formats.gtfs.reading import open_feed

    require_choice("form", form, FORMS)
    require_targets(source.files, [], instance=target)
    if open_feed(locate(source.name)):
        if any(source.settings.values()) or to not in (None, "toml"):
            raise InputError(
                "a GTFS feed becomes a .toml line plan; --requirements, --period and --to don't apply"
            )
        made = cpesp.import_gtfs(
            source.name,
            target,
            date=date,
            window=window or IMPORT_WINDOW,
            route=route or (),
            mode=mode or (),
            agency=agency or (),
            pin=pin or (),
            max_shift=gtfs.named_shifts(max_shift),
            min_turnaround=IMPORT_TURNAROUND if min_turnaround is None else min_turnaround,
            free_turnarounds=free_turnarounds,
            transfers=transfers,
        )
        return gtfs.say_imported(made, target, as_json)
    if any((date, window, route, mode, agency, pin, max_shift, min_turnaround, free_turnarounds, transfers)):
        raise InputError("this is no GTFS feed, so the options for feeds don't apply", source.name)
    as_plan = "toml" in (to, target.suffix.lower()[1:]) and not any(source.settings.values())
    instance = (as_plan and read_lintim_lines(locate(source.name))) or source.load()
    to = cpesp.write(target, instance, format=to, form=form)
    if as_json:
        say_json({"target": str(target), "format": to})
    else:
        say(f"{describe(instance)}; written to {target} as {to}")
    return None
