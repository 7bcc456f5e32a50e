"""`cpesp convert`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import feed_import as gtfs
from cpesp.cli import options as shared
from cpesp.cli.output import note, say, say_json
from cpesp.cli.reading import FILES, Source, reads_instance
from cpesp.formats.examples import locate
from cpesp.formats.instance import (
    NETWORK_FORMATS,
    instance_format,
    read_lintim_lines,
    write_instance,
)
from cpesp.formats.plan.files import PLAN_FORMATS
from cpesp.formats.targets import require_targets
from cpesp.graph.plan_network import network_of, plan_as_network
from cpesp.model.errors import InputError
from cpesp.model.instance import describe
from cpesp.model.options import FORMS, require_choice
from cpesp.model.plan.lines import LinePlan

_TARGETS = (*NETWORK_FORMATS, *PLAN_FORMATS, "dimacs", "cpsat")
_SOLVER_SUFFIXES = {".cnf": "dimacs", ".dimacs": "dimacs", ".pb": "cpsat", ".pbtxt": "cpsat"}


@reads_instance(*FILES, metavar="SOURCE")
def convert(
    source: Source,
    target: Annotated[Path, typer.Argument(metavar="TARGET")],
    to: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(_TARGETS),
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
    from cpesp.problems.feasibility.export import write_cp_model, write_dimacs
    from cpesp.problems.gtfs_import.plan import ImportOptions

    require_choice("form", form, FORMS)
    require_targets(source.files, [], instance=target)
    if feed := open_feed(locate(source.name)):
        if any(source.settings.values()) or to not in (None, "toml"):
            raise InputError(
                "a GTFS feed becomes a .toml line plan; --requirements, --period and --to don't apply"
            )
        shortest = gtfs.DEFAULT_TURNAROUND if min_turnaround is None else max(min_turnaround, 0)
        options = ImportOptions(
            routes=route or (),
            modes=mode or (),
            agencies=agency or (),
            max_shifts=gtfs.shift_limits(pin, max_shift),
            shortest_turnaround=None if free_turnarounds else shortest,
            transfers=transfers,
        )
        gtfs.import_feed(feed, target, date, window, options, as_json)
        return
    if any((date, window, route, mode, agency, pin, max_shift, min_turnaround, free_turnarounds, transfers)):
        raise InputError("this is no GTFS feed, so the options for feeds don't apply", source.name)
    as_plan = "toml" in (to, target.suffix.lower()[1:]) and not any(source.settings.values())
    instance = (as_plan and read_lintim_lines(locate(source.name))) or source.load()
    to = to or _SOLVER_SUFFIXES.get(target.suffix.lower()) or instance_format(target, instance)
    require_choice("target format", to, _TARGETS)
    if to in PLAN_FORMATS:
        write_instance(target, instance, to)
    else:
        if isinstance(instance, LinePlan) and instance.limited_stops:
            note("cpesp: warning: an event network has no place for the capacities of stops")
        network = plan_as_network(instance) if isinstance(instance, LinePlan) else network_of(instance)
        if to == "dimacs":
            write_dimacs(target, network)
        elif to == "cpsat":
            write_cp_model(target, network, form)
        else:
            write_instance(target, network, to)
    if as_json:
        say_json({"target": str(target), "format": to})
    else:
        say(f"{describe(instance)}; written to {target} as {to}")
