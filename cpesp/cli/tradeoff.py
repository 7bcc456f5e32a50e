"""`cpesp tradeoff`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.metrics import say_table
from cpesp.cli.output import SUCCESS, note, say, say_json
from cpesp.cli.reading import PASSENGERS, SPACING, TURNING, Source, reads_instance
from cpesp.cli.summary import NO_ANSWER_IN_TIME, conclude
from cpesp.formats.files.atomic import write_folder
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import SEQUENTIAL_FILE, timetable_text
from cpesp.model.assumptions import REGIMES
from cpesp.model.front import Front, FrontPoint
from cpesp.model.numbers import readable
from cpesp.model.objectives import METRIC_OF
from cpesp.model.options import require_choice, run_options
from cpesp.model.result import Result
from cpesp.runtime.run import OutOfTime


@reads_instance(*SPACING, *PASSENGERS, *TURNING)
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
    from cpesp.problems.tradeoff.solve import trade_off

    for regime in circulation or ():
        require_choice("kind of circulation", regime, REGIMES)
    regimes = [regime for regime in REGIMES if regime in (circulation or REGIMES)]
    require_targets(source.files, [], instance=out)
    front: Front | Result = NO_ANSWER_IN_TIME
    with suppress(OutOfTime), command_run(run_options(time_limit, workers, seed, scheduler)) as run:
        with interruptible():
            instance = source.load()
        front = trade_off(
            instance,
            objective,
            regimes,
            run,
            lambda text: None if quiet else note(f"{run.elapsed:7.1f} s  {text}"),
        )
    if isinstance(front, Result):
        return conclude(front, objective, None, None, as_json)
    if out:
        from cpesp.report.front import front_plot

        files = {_file(point): timetable_text(instance, point.timetable) for point in front.points}
        files[SEQUENTIAL_FILE] = timetable_text(instance, front.sequential[0].timetable)
        write_folder(out, files | {"front.svg": front_plot(front)})
    (_say_for_programs if as_json else _say_for_people)(front, out)
    return SUCCESS


def _file(point: FrontPoint) -> str:
    return f"{point.regime}-{point.vehicles}.csv"


def _say_for_programs(front: Front, out: Path | None) -> None:
    def facts(point: FrontPoint, name: str) -> dict[str, Any]:
        figures = {"circulation": point.regime, "vehicles": point.vehicles, front.metric: point.value}
        return figures | {"timetable": out and str(out / name)}

    say_json(
        {
            "status": "feasible",
            "points": [facts(point, _file(point)) | {"proved": point.proved} for point in front.points],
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
