"""The public functions."""

from os import PathLike
from pathlib import Path

from cpesp.engines.run import Run
from cpesp.formats.examples import locate
from cpesp.formats.instance import read_instance
from cpesp.formats.timetable import load_timetable, store_timetable
from cpesp.model.network import EventNetwork
from cpesp.model.options import Options, default_workers
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.problems.dispatch import choose_objective, judge, solve_instance
from cpesp.problems.incumbent import Watch


def read(path: str | PathLike[str], *, period: int | None = None) -> EventNetwork:
    """Reads an instance in any format. `period` is for PESPlib files that don't state theirs."""
    return read_instance(locate(path), period)


def read_timetable(path: str | PathLike[str], instance: EventNetwork) -> Timetable:
    return load_timetable(Path(path), instance)


def write_timetable(
    path: str | PathLike[str], instance: EventNetwork, timetable: Timetable, *, format: str | None = None
) -> None:
    """`format` is times, durations or lintim. Without it, the file's ending decides."""
    judge(instance, timetable)  # refuses an incomplete one
    store_timetable(Path(path), instance, timetable, format)


def check(instance: EventNetwork, timetable: Timetable) -> Verdict:
    """The constraints that the timetable breaks, and its metrics."""
    return judge(instance, timetable)


def solve(
    instance: EventNetwork,
    objective: str | None = None,
    *,
    engine: str = "auto",
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    start: Timetable | None = None,
) -> Result:
    """Like `cpesp solve`. With neither limit, it stops after 60 seconds."""
    workers = default_workers() if workers is None else workers
    options = Options(engine=engine, time_limit=time_limit, work_limit=work_limit, workers=workers, seed=seed)
    with Run(options) as run:
        return solve_instance(instance, choose_objective(instance, objective), run, start, Watch())
