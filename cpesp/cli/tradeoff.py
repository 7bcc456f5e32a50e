"""`cpesp tradeoff`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from cpesp._api.planning import point_file, tradeoff_within, write_front
from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.metrics import say_table
from cpesp.cli.output import SUCCESS, note, say, say_json
from cpesp.cli.reading import PASSENGERS, RULES, TURNING, Source, reads_instance
from cpesp.cli.summary import NO_ANSWER_IN_TIME, conclude
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import SEQUENTIAL_FILE
from cpesp.model.assumptions import REGIMES
from cpesp.model.front import Front, FrontPoint
from cpesp.model.numbers import readable
from cpesp.model.objectives import METRIC_OF
from cpesp.model.options import run_options
from cpesp.model.result import Result
from cpesp.runtime.run import OutOfTime


@reads_instance(*RULES, *PASSENGERS, *TURNING)
def tradeoff(
    source: Source,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write every timetable and a plot here.")
    ] = None,
    objective: Annotated[
        str | None, typer.Option(metavar="|".join(METRIC_OF), help="[default: the natural one for the input]")
    ] = None,
    circulation: Annotated[
        list[str] | None, typer.Option(metavar="|".join(REGIMES), help="Repeatable.  [default: all]")
    ] = None,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    seed: shared.Seed = 0,
    scheduler: shared.Scheduler = None,
    quiet: shared.Quiet = False,
    as_json: shared.AsJson = False,
) -> int:
    """Show what each vehicle fewer costs the passengers."""
    require_targets(source.files, [], instance=out)
    front: Front | Result = NO_ANSWER_IN_TIME
    with suppress(OutOfTime), command_run(run_options(time_limit, workers, seed, scheduler)) as run:
        with interruptible():
            instance = source.load()
        tell = (lambda _: None) if quiet else lambda text: note(f"{run.elapsed:7.1f} s  {text}")
        front = tradeoff_within(run, instance, objective, circulation or (), tell)
    if isinstance(front, Result):
        return conclude(front, objective, None, None, as_json)
    if out:
        write_front(out, instance, front)
    (_say_for_programs if as_json else _say_for_people)(front, out)
    return SUCCESS


def _say_for_programs(front: Front, out: Path | None) -> None:
    def facts(point: FrontPoint, name: str) -> dict[str, Any]:
        figures = {"circulation": point.regime, "vehicles": point.vehicles, front.metric: point.value}
        return figures | {"timetable": out and str(out / name)}

    say_json(
        {
            "status": "feasible",
            "points": [facts(point, point_file(point)) | {"proved": point.proved} for point in front.points],
            "sequential": [facts(point, SEQUENTIAL_FILE) for point in front.sequential],
            "vehicle_bounds": front.least_vehicles,
        }
    )


def _say_for_people(front: Front, out: Path | None) -> None:
    best = min(point.value for point in front.points)
    labelled = [(point, "proved" if point.proved else "") for point in front.points]
    labelled += [(point, "sequential") for point in front.sequential]
    rows = [
        (
            point.regime,
            point.vehicles,
            readable(point.value),
            f"{float(point.value / best - 1):+.2%}" if best > 0 else "",
            label,
        )
        for point, label in sorted(
            labelled, key=lambda each: (REGIMES.index(each[0].regime), each[0].vehicles)
        )
    ]
    say(
        "Fewest vehicles possible, at least: "
        + ", ".join(f"{n} {name}" for name, n in front.least_vehicles.items())
    )
    say_table(("circulation", "vehicles", front.metric.replace("_", " "), "above the best", ""), rows)
    say(f"\nwritten to {out}" if out else "\nAdd --out FOLDER to keep the timetables and a plot.")
