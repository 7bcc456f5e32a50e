"""`cpesp solve`"""

from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import options as shared
from cpesp.cli.clock import Stopped, abandoning_on_stop, command_start
from cpesp.cli.keeper import Keeper
from cpesp.cli.output import note
from cpesp.cli.progress import showing_progress
from cpesp.cli.summary import conclude
from cpesp.cli.targets import require_targets
from cpesp.engines.run import Run
from cpesp.formats.cells import parse_number
from cpesp.formats.source import load_instance
from cpesp.formats.timetable import TIMETABLE_FORMATS, load_timetable
from cpesp.model.goal import Goal
from cpesp.model.instance import describe
from cpesp.model.options import ENGINES, Options, default_workers
from cpesp.model.result import Result
from cpesp.problems.dispatch import OBJECTIVES, choose_objective, solve_instance
from cpesp.problems.incumbent import Watch


def solve(
    name: shared.InstanceName,
    objective: Annotated[
        str | None,
        typer.Option(metavar="|".join(OBJECTIVES), help="[default: the natural one for the input]"),
    ] = None,
    engine: Annotated[
        str, typer.Option(metavar="|".join(ENGINES), help="sat and cpsat work alone.")
    ] = "auto",
    time_limit: shared.TimeLimit = None,
    work_limit: Annotated[
        float | None, typer.Option(metavar="UNITS", help="A repeatable limit; a unit is about a second.")
    ] = None,
    workers: shared.Workers = None,
    seed: shared.Seed = 0,
    start: Annotated[Path | None, typer.Option(metavar="TIMETABLE", help="A timetable to improve.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="TIMETABLE", help="Where the best timetable is kept.")
    ] = None,
    out_format: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(TIMETABLE_FORMATS), help="[default: durations for .sol, lintim for .tim]"
        ),
    ] = None,
    alpha: Annotated[
        str | None,
        typer.Option(
            metavar="0..1", help="Line plans: the weight of requirements against regularity.  [default: 0.5]"
        ),
    ] = None,
    by_priority: Annotated[
        bool, typer.Option("--by-priority", help="Line plans: meet requirements first, priority by priority.")
    ] = False,
    requirements: shared.Requirements = None,
    priority_weights: shared.PriorityWeights = None,
    allow_simultaneous: shared.AllowSimultaneous = False,
    form: shared.Form = "auto",
    period: shared.Period = None,
    quiet: shared.Quiet = False,
    as_json: shared.AsJson = False,
) -> int:
    """Find a timetable, or prove that there is none."""
    workers = default_workers() if workers is None else workers
    options = Options(
        engine=engine, form=form, time_limit=time_limit, work_limit=work_limit, workers=workers, seed=seed
    )
    require_targets([name, requirements], [out])
    with Run(options, command_start()) as run, run.stopping_on_signals():
        try:
            with abandoning_on_stop(run):
                instance = load_instance(
                    name, period, requirements, allow_simultaneous, shared.split(priority_weights)
                )
                first = load_timetable(start, instance) if start else None
        except Stopped:
            result = Result(status="unknown", seconds=run.elapsed, reason="stopped while reading the input")
            return conclude(result, objective, None, None, as_json)
        goal = Goal(
            choose_objective(instance, objective),
            None if alpha is None else parse_number(alpha.replace(",", ".")),
            by_priority,
        )
        keeper = Keeper(out, instance, out_format)
        if not quiet:
            note(describe(instance))
        with showing_progress(run, quiet) as show:
            result = solve_instance(instance, goal, run, first, Watch(show, keeper.checkpoint))
        keeper.finish(result.timetable)
        return conclude(result, goal.objective, instance, out, as_json)
