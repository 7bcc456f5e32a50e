"""`cpesp adjust`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from cpesp._api.planning import MOST_PENALTY, adjust_within
from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.metrics import say_table
from cpesp.cli.reading import PASSENGERS, SPACING, Source, reads_instance
from cpesp.cli.summary import NO_ANSWER_IN_TIME, conclude
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import load_timetable, store_timetable
from cpesp.model.numbers import readable
from cpesp.model.options import run_options
from cpesp.problems.adjust.solve import METHODS
from cpesp.runtime.run import OutOfTime


@reads_instance(*SPACING, *PASSENGERS, metavar="PLAN")
def adjust(
    source: Source,
    wished: Annotated[Path, typer.Argument(metavar="TIMETABLE", help="It may have conflicts.")],
    out: Annotated[
        Path | None, typer.Option(metavar="TIMETABLE", help="Write the adjusted one here.")
    ] = None,
    shift_penalty: Annotated[
        int, typer.Option(min=0, max=MOST_PENALTY, help="For leaving a time unit early or late.")
    ] = 15,
    stretch_penalty: Annotated[
        int, typer.Option(min=0, max=MOST_PENALTY, help="For dwelling a time unit longer.")
    ] = 15,
    max_shift: Annotated[int, typer.Option(min=0, help="At a train's first station.")] = 5,
    max_stretch: Annotated[int, typer.Option(min=0, help="Over a train's whole way.")] = 5,
    method: Annotated[str, typer.Option(metavar="|".join(METHODS))] = "auto",
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    seed: shared.Seed = 0,
    as_json: shared.AsJson = False,
) -> int:
    """Shift, stretch or cancel trains until no conflict is left."""
    require_targets([*source.files, wished], [out])
    result, penalties = NO_ANSWER_IN_TIME, (shift_penalty, stretch_penalty)
    with suppress(OutOfTime), command_run(run_options(time_limit, workers, seed)) as run:
        with interruptible():
            plan = source.load()
        result = adjust_within(
            run, plan, load_timetable(wished, plan), penalties, (max_shift, max_stretch), method
        )
    if out and result.timetable is not None:
        store_timetable(out, plan, result.timetable)
    code = conclude(result, "profit", None, out, as_json)
    rows = [
        (
            each["train"],
            "cancelled" if each["cancelled"] else f"{float(each['shift']):+g}",
            ", ".join(f"{readable(more)} at {station}" for station, more in each["stretches"].items()),
        )
        for each in result.details.get("changes", ())
    ]
    say_table(("train", "shift", "stretch"), [] if as_json else rows)
    return code
