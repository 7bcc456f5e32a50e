"""`cpesp repair`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from cpesp._api.files import write_excerpt
from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.output import say, say_fields, say_json
from cpesp.cli.progress import showing_progress
from cpesp.cli.reading import FILES, Source, reads_instance
from cpesp.cli.summary import EXIT_CODES
from cpesp.formats.instance import instance_format
from cpesp.formats.tables.cells import parse_number
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import store_timetable
from cpesp.model.explanation import Repair
from cpesp.model.numbers import readable
from cpesp.model.options import run_options
from cpesp.problems.conflicts.repair_prices import Prices
from cpesp.problems.incumbent import Watch
from cpesp.runtime.run import OutOfTime

_KINDS = "KIND[=PRICE],..."
_OUTCOMES = {
    "optimal": "repaired, and proved cheapest",
    "feasible": "repaired, but not proved cheapest",
    "infeasible": "no change of the allowed kinds can help",
    "unknown": "no repair found in time",
}


@reads_instance(*FILES)
def repair(
    source: Source,
    widen: Annotated[
        list[str] | None,
        typer.Option(metavar=_KINDS, help="Kinds whose bounds may widen, with a price a minute."),
    ] = None,
    drop: Annotated[list[str] | None, typer.Option(metavar=_KINDS, help="Kinds that may be dropped.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="INSTANCE", help="Write the repaired instance here.")
    ] = None,
    timetable: Annotated[Path | None, typer.Option(metavar="FILE", help="Write its timetable here.")] = None,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    seed: shared.Seed = 0,
    quiet: shared.Quiet = False,
    as_json: shared.AsJson = False,
) -> int:
    """Find the cheapest change that makes an instance feasible."""
    from cpesp.problems.conflicts.repair import repair_instance

    prices = _prices(widen), _prices(drop)
    require_targets(source.files, [timetable], instance=out)
    found = Repair(status="unknown")
    with suppress(OutOfTime), command_run(run_options(time_limit, workers, seed)) as run:
        with interruptible():
            instance = source.load()
        if out:
            instance_format(out, instance)
        with showing_progress(run, quiet) as show:
            found = repair_instance(instance, *prices, run, Watch(show))
    code = _conclude(found, as_json)
    if found.instance and found.timetable is not None:
        if timetable:
            store_timetable(timetable, found.instance, found.timetable)
        if out:
            write_excerpt(out, found.instance)
    return code


def _prices(options: list[str] | None) -> Prices:
    items = (item.partition("=") for option in options or () for item in option.split(","))
    return {
        kind.strip().lower(): parse_number(price.strip()) if sign else None for kind, sign, price in items
    }


def _conclude(found: Repair, as_json: bool) -> int:
    if as_json:
        changes = [
            {**change.facts, "cost": change.cost, "message": change.message} for change in found.changes
        ]
        say_json({"status": found.status, "cost": found.cost, "bound": found.bound, "changes": changes})
        return EXIT_CODES[found.status]
    for change in found.changes:
        say(change.message)
    fields = {"status": "feasible as it is" if found.cost == 0 else _OUTCOMES[found.status]}
    if found.cost:
        fields |= {
            "changes": readable(len(found.changes)),
            "cost": readable(found.cost),
            "bound": readable(found.bound),
        }
    say_fields(fields)
    return EXIT_CODES[found.status]
