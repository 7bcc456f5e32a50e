"""The public functions."""

import datetime
from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from cpesp.evaluate.instance import judge
from cpesp.formats.files.text import assuming_encoding
from cpesp.formats.gtfs.calendar import parse_date, parse_hours
from cpesp.formats.source import load_instance
from cpesp.formats.timetable.files import load_timetable, store_timetable
from cpesp.model.assumptions import PERCEPTION_KEYS
from cpesp.model.errors import InputError
from cpesp.model.explanation import Explanation, Repair
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance
from cpesp.model.numbers import exact
from cpesp.model.options import run_options
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.model.retiming import DEFAULT_WINDOW, EVERYTHING, Retiming, RetimingRequest
from cpesp.runtime.run import Run


def read(
    path: str | PathLike[str],
    *,
    period: int | None = None,
    requirements: str | PathLike[str] | None = None,
    allow_simultaneous: bool = False,
    free_spacing: bool = False,
    ideal: bool = False,
    adaption_weight: float | None = None,
    transfer_weight: float | None = None,
    transfer_penalty: float | None = None,
    no_route_periods: float | None = None,
    circulation: str | None = None,
    min_turnaround: int | None = None,
    vehicle_types: str | PathLike[str] | None = None,
    deadhead: bool = False,
    max_vehicles: int | None = None,
    allow_cancellations: bool = False,
    encoding: str | None = None,
) -> Instance:
    """Reads an instance in any format. The keywords are the command line's options of those names."""
    weights = zip(PERCEPTION_KEYS, (adaption_weight, transfer_weight, transfer_penalty, no_route_periods))
    perception: dict[str, Any] = {key: exact(weight) for key, weight in weights if weight is not None}
    with assuming_encoding(encoding):
        return load_instance(
            path,
            period=period,
            requirements=requirements,
            allow_simultaneous=allow_simultaneous,
            free_spacing=free_spacing,
            ideal=ideal,
            circulation=circulation,
            min_turnaround=min_turnaround,
            vehicle_types=vehicle_types,
            deadhead=deadhead,
            max_vehicles=max_vehicles,
            allow_cancellations=allow_cancellations,
            **perception,
        )


def read_timetable(
    path: str | PathLike[str], instance: Instance, *, encoding: str | None = None
) -> Timetable:
    with assuming_encoding(encoding):
        return load_timetable(Path(path), instance)


def write_timetable(
    path: str | PathLike[str], instance: Instance, timetable: Timetable, *, format: str | None = None
) -> None:
    """`format` is times, durations or lintim. Without it, the file's ending decides."""
    judge(instance, timetable)  # refuses an incomplete one
    store_timetable(Path(path), instance, timetable, format)


def check(instance: Instance, timetable: Timetable) -> Verdict:
    """The constraints that the timetable breaks, and its metrics."""
    return judge(instance, timetable)


def solve(
    instance: Instance,
    objective: str | None = None,
    *,
    engine: str = "auto",
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    start: Timetable | None = None,
    alpha: float | None = None,
    by_priority: bool = False,
    method: str = "auto",
    scheduler: str | None = None,
) -> Result:
    """Like `cpesp solve`. With neither limit, it stops after 60 seconds."""
    from cpesp.problems.incumbent import Watch
    from cpesp.problems.registry import choose_objective, solve_instance

    options = run_options(time_limit, workers, seed, scheduler, engine=engine, work_limit=work_limit)
    goal = Goal(
        choose_objective(instance, objective), None if alpha is None else exact(alpha), by_priority, method
    )
    with Run(options) as run:
        return solve_instance(instance, goal, run, start, Watch())


def retime(
    source: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    report: str | PathLike[str] | None = None,
    date: datetime.date | str | None = None,
    window: str = DEFAULT_WINDOW,
    demand: str | PathLike[str] | None = None,
    max_shift: int | Mapping[str, int] | None = None,
    pin: str | Iterable[str] = (),
    best: int | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    encoding: str | None = None,
) -> Retiming:
    """Like `cpesp retime`. `max_shift` is minutes for all, or minutes by name with "*" for the rest."""
    from cpesp._retiming import FeedRetiming

    limits = (
        {} if max_shift is None else max_shift if isinstance(max_shift, Mapping) else {EVERYTHING: max_shift}
    )
    request = RetimingRequest(
        date=parse_date(str(date).partition(" ")[0]) if date else None,
        window=parse_hours(window),
        max_shifts={**limits, **dict.fromkeys([pin] if isinstance(pin, str) else pin, 0)},
        best=best,
    )
    counts, target, page = (None if path is None else Path(path) for path in (demand, out, report))
    with (
        assuming_encoding(encoding),
        Run(run_options(time_limit, workers, seed, work_limit=work_limit)) as run,
    ):
        job = FeedRetiming(fspath(source), counts, target, page, request, run, lambda _: None)
        with run.stopping_on_signals():
            job.search()
            return job.finish()


def explain(
    instance: Instance,
    *,
    count: int = 1,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
) -> Explanation:
    """Like `cpesp explain`."""
    from cpesp.problems.conflicts.explain import explain_instance

    if count < 1:
        raise InputError("count must be at least 1")
    with Run(run_options(time_limit, workers, seed)) as run:
        return explain_instance(instance, run, count)


def repair(
    instance: Instance,
    *,
    widen: Mapping[str, float | None] | None = None,
    drop: Mapping[str, float | None] | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
) -> Repair:
    """Like `cpesp repair`. `widen` and `drop` give a price, or None for the default one, for each kind."""
    from cpesp.problems.conflicts.repair import repair_instance
    from cpesp.problems.incumbent import Watch

    to_widen, to_drop = (
        {k: None if p is None else exact(p) for k, p in (given or {}).items()} for given in (widen, drop)
    )
    with Run(run_options(time_limit, workers, seed)) as run:
        return repair_instance(instance, to_widen, to_drop, run, Watch())
