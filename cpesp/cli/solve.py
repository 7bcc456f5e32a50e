"""`cpesp solve`"""

from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer
from attrs import evolve

from cpesp._api.certifying import CertificateWriter
from cpesp.cli import help as sections
from cpesp.cli import options as shared
from cpesp.cli.checkpoints import TimetableWriter
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.output import note
from cpesp.cli.progress import showing_progress
from cpesp.cli.reading import JUDGING, Source, reads_instance
from cpesp.cli.summary import NO_ANSWER_IN_TIME, conclude
from cpesp.formats.tables.cells import parse_number
from cpesp.formats.targets import require_targets
from cpesp.formats.timetable.files import TIMETABLE_FORMATS, load_timetable
from cpesp.model.errors import InputError
from cpesp.model.goal import FROM_IDEAL, METHODS, Goal
from cpesp.model.instance import describe
from cpesp.model.options import (
    DEFAULT_BOUND_SHARE,
    DEFAULT_TECHNIQUES,
    ENGINES,
    TECHNIQUES,
    bound_share_for,
    run_options,
)
from cpesp.problems.incumbent import Watch
from cpesp.problems.registry import OBJECTIVES, choose_objective, solve_instance
from cpesp.runtime.run import OutOfTime


@reads_instance(*JUDGING)
def solve(
    source: Source,
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(OBJECTIVES),
            help="Or several, joined by commas in order of rank.  [default: the natural one for the input]",
        ),
    ] = None,
    engine: Annotated[
        str,
        typer.Option(
            metavar="|".join(ENGINES), help="sat and cpsat work alone.", rich_help_panel=sections.SEARCH
        ),
    ] = "auto",
    time_limit: shared.TimeLimit = None,
    work_limit: shared.WorkLimit = None,
    workers: shared.Workers = None,
    seed: shared.Seed = 0,
    scheduler: shared.Scheduler = None,
    bound_share: Annotated[
        float,
        typer.Option(
            metavar="0..1",
            help="One worker's share for the lower bound; 1 gives the best, and a certificate takes that.",
            rich_help_panel=sections.SLACK,
        ),
    ] = DEFAULT_BOUND_SHARE,
    certificate: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write a proof of the bound, for cpesp verify.",
            rich_help_panel=sections.SLACK,
        ),
    ] = None,
    start: Annotated[Path | None, typer.Option(metavar="TIMETABLE", help="A timetable to improve.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="TIMETABLE", help="Where the best timetable is kept.")
    ] = None,
    out_format: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(TIMETABLE_FORMATS),
            help="[default: durations for .sol, lintim for .tim]",
            rich_help_panel=sections.INPUT,
        ),
    ] = None,
    alpha: Annotated[
        str | None,
        typer.Option(
            metavar="0..1",
            help="The weight of requirements against regularity.  [default: 0.5]",
            rich_help_panel=sections.REGULARITY,
        ),
    ] = None,
    by_priority: Annotated[
        bool,
        typer.Option(
            "--by-priority",
            help="Meet requirements first, priority by priority.",
            rich_help_panel=sections.REGULARITY,
        ),
    ] = False,
    method: Annotated[
        str,
        typer.Option(
            metavar="|".join(METHODS),
            help="How to search for perceived time.",
            rich_help_panel=sections.RAILWAYS,
        ),
    ] = "auto",
    ideal_out: Annotated[
        Path | None,
        typer.Option(
            metavar="TIMETABLE",
            help="Where the last two methods keep their ideal timetable.",
            rich_help_panel=sections.RAILWAYS,
        ),
    ] = None,
    max_transfers: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Limit CP-SAT's routes. Its bound then holds for those alone.",
            rich_help_panel=sections.PASSENGERS,
        ),
    ] = None,
    techniques: Annotated[
        str,
        typer.Option(
            metavar="NAME,...",
            help=f"For circulations in CP-SAT: none, or some of {', '.join(TECHNIQUES)}.",
            rich_help_panel=sections.VEHICLES,
        ),
    ] = ",".join(DEFAULT_TECHNIQUES),
    mean_delay: shared.MeanDelay = None,
    form: shared.Form = "auto",
    quiet: shared.Quiet = False,
    as_json: shared.AsJson = False,
) -> int:
    """Find a timetable, or prove that there is none.

    For example: cpesp solve example:trams --time-limit 10 --out timetable.csv
    """
    chosen = () if techniques == "none" else tuple(name.strip() for name in techniques.split(","))
    exact = {"engine": engine, "form": form, "techniques": chosen}
    bound_share = bound_share_for(bound_share, bool(certificate), workers)
    options = run_options(
        time_limit, workers, seed, scheduler, work_limit=work_limit, bound_share=bound_share, **exact
    )
    require_targets(source.files, [out, ideal_out, certificate])
    if ideal_out and method not in FROM_IDEAL:
        raise InputError("--ideal-out needs --method lagrangian or relax-and-fix")
    results, instance, writer, prover = deque([NO_ANSWER_IN_TIME], maxlen=1), None, None, None
    with suppress(OutOfTime), command_run(options) as run:
        with interruptible():
            instance = source.load()
            first = load_timetable(start, instance) if start else None
        objective = choose_objective(instance, objective)
        share = None if alpha is None else parse_number(alpha.replace(",", "."))
        goal, writer = (
            Goal(objective, share, by_priority, method, max_transfers, mean_delay),
            TimetableWriter(out, instance, out_format),
        )
        prover = CertificateWriter(certificate, instance, goal) if certificate else None
        if not quiet:
            note(describe(instance))
        with showing_progress(run, quiet) as show:
            on_ideal = TimetableWriter(ideal_out, instance, None).checkpoint
            watch = Watch(show, writer.checkpoint, on_ideal, results.append, prover.keep if prover else None)
            results.append(solve_instance(instance, goal, run, first, watch))
    with run.stopping_on_signals():
        if writer:
            writer.finish(results[0].timetable)
        result = prover.finish(results[0]) if prover else results[0]
        return conclude(evolve(result, seconds=run.elapsed), objective, instance, out, as_json)
