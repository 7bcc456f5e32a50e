"""`cpesp solve`"""

import logging
from pathlib import Path
from typing import Annotated

import typer

from cpesp.cli import options as shared
from cpesp.cli.clock import Stopped, abandoning_on_stop, command_start
from cpesp.cli.output import NO_ANSWER, SUCCESS, VIOLATED, describe, note, readable, say_fields, say_json
from cpesp.cli.progress import showing_progress
from cpesp.engines.run import Run
from cpesp.formats.atomic import is_stream, require_writable
from cpesp.formats.examples import locate
from cpesp.formats.instance import read_instance, require_not_input
from cpesp.formats.timetable import TIMETABLE_FORMATS, load_timetable, store_timetable, timetable_format
from cpesp.model.errors import InputError
from cpesp.model.network import EventNetwork
from cpesp.model.options import ENGINES, Options, default_workers
from cpesp.model.result import Result, Timetable
from cpesp.problems.dispatch import OBJECTIVES, choose_objective, solve_instance
from cpesp.problems.incumbent import Watch

log = logging.getLogger("cpesp")
EXIT_CODES = {"optimal": SUCCESS, "feasible": SUCCESS, "infeasible": VIOLATED, "unknown": NO_ANSWER}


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
    form: shared.Form = "auto",
    period: shared.Period = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
    as_json: shared.AsJson = False,
) -> int:
    """Find a timetable, or prove that there is none."""
    workers = default_workers() if workers is None else workers
    options = Options(
        engine=engine, form=form, time_limit=time_limit, work_limit=work_limit, workers=workers, seed=seed
    )
    path = locate(name)
    if out:
        require_not_input(out, path)
        require_writable(out)
    with Run(options, command_start()) as run, run.stopping_on_signals():
        try:
            with abandoning_on_stop(run):
                instance = read_instance(path, period)
                first = load_timetable(start, instance) if start else None
        except Stopped:
            result = Result(status="unknown", seconds=run.elapsed, reason="stopped while reading the input")
            return _conclude(result, objective, None, as_json)
        objective = choose_objective(instance, objective)
        keeper = _Keeper(out, instance, out_format)
        if not quiet:
            note(describe(instance))
        with showing_progress(run, quiet) as show:
            result = solve_instance(instance, objective, run, first, Watch(show, keeper.checkpoint))
        keeper.finish(result.timetable)
        return _conclude(result, objective, out, as_json)


class _Keeper:
    """Keeps `--out` up to date. A failed checkpoint costs a warning, not the run."""

    def __init__(self, path: Path | None, instance: EventNetwork, format: str | None) -> None:
        self._path, self._instance = path, instance
        self._format = timetable_format(path or Path(), instance, format)
        self._written: Timetable | None = None

    def checkpoint(self, timetable: Timetable) -> None:
        if self._path and not is_stream(self._path):
            try:
                self.finish(timetable)
            except InputError as error:
                log.warning("%s", error)

    def finish(self, timetable: Timetable | None) -> None:
        if self._path and timetable is not None and timetable is not self._written:
            store_timetable(self._path, self._instance, timetable, self._format)
            self._written = timetable


def _conclude(result: Result, objective: str | None, out: Path | None, as_json: bool) -> int:
    if as_json:
        say_json(
            {
                "status": result.status,
                "objective": result.objective,
                "bound": result.bound,
                "gap": result.gap,
                "objective_name": objective,
                "seconds": round(result.seconds, 3),
                "reason": result.reason or None,
            }
        )
        return EXIT_CODES[result.status]
    fields = {"status": f"{result.status}: {result.reason}" if result.reason else result.status}
    if objective and result.objective is not None:
        fields[objective] = readable(result.objective)
    if result.gap is not None:
        fields["bound"] = f"{readable(result.bound)} (gap {result.gap:.2%})"
    fields["time"] = f"{result.seconds:.1f} s"
    if result.timetable is not None:
        fields["timetable"] = str(out) if out else "verified; add --out FILE to keep it"
    say_fields(fields)
    return EXIT_CODES[result.status]
