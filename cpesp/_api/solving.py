"""Finding, checking, explaining and repairing timetables."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from attrs import evolve

from cpesp._api.certifying import CertificateWriter
from cpesp._api.files import File
from cpesp._api.presenting import presented
from cpesp.evaluate.details import circulations_of, outcomes_of
from cpesp.evaluate.instance import judge
from cpesp.formats.files.atomic import write_text
from cpesp.formats.tables.sheet import sheet_text
from cpesp.formats.vehicles import circulations_text
from cpesp.model.errors import InputError
from cpesp.model.explanation import Explanation, Repair
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance, assuming, scale_of, typed_timetable, whole_timetable
from cpesp.model.numbers import exact
from cpesp.model.options import DEFAULT_BOUND_SHARE, DEFAULT_TECHNIQUES, bound_share_for, run_options
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.runtime.run import Run

_PAIR_COLUMNS = ("origin", "destination", "passengers", "perceived time", "lower bound", "excess")


def check(
    instance: Instance, timetable: Timetable, *, pairs: File | None = None, circulations: File | None = None
) -> Verdict:
    """The constraints that the timetable breaks, and its metrics. The keywords name CSV files to write."""
    times, files = whole_timetable(instance, timetable), {}
    if isinstance(instance, Plan) and instance.demand:
        instance = assuming(instance, weighted=True)
    verdict = judge(instance, times)
    if pairs:
        rows = [
            (*each[:2], *(round(float(figure), 2) for figure in (*each[2:], each.excess)))
            for each in outcomes_of(instance, times, "perceived-time")
        ]
        files[pairs] = sheet_text([_PAIR_COLUMNS, *rows])
    if circulations:
        files[circulations] = circulations_text(circulations_of(instance, times), scale_of(instance))
    for path, text in files.items():
        write_text(Path(path), text)
    return verdict


def solve(
    instance: Instance,
    objective: str | Sequence[str] | None = None,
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
    max_transfers: int | None = None,
    bound_share: float = DEFAULT_BOUND_SHARE,
    form: str = "auto",
    techniques: Sequence[str] = DEFAULT_TECHNIQUES,
    mean_delay: float | None = None,
    certificate: File | None = None,
) -> Result:
    """Like `cpesp solve`. Several objectives are taken in order of rank.

    With neither limit, it stops after 60 s.
    """
    from cpesp.problems.incumbent import Watch
    from cpesp.problems.registry import choose_objective, solve_instance

    bound_share = bound_share_for(bound_share, bool(certificate), workers)
    tuning = {"engine": engine, "form": form, "techniques": tuple(techniques), "bound_share": bound_share}
    options = run_options(time_limit, workers, seed, scheduler, work_limit=work_limit, **tuning)
    share = None if alpha is None else exact(alpha)
    goal = Goal(choose_objective(instance, objective), share, by_priority, method, max_transfers, mean_delay)
    prover = CertificateWriter(Path(certificate), instance, goal) if certificate else None
    with Run(options) as run:
        first = None if start is None else whole_timetable(instance, start)
        result = solve_instance(
            instance, goal, run, first, Watch(on_certificate=prover.keep if prover else None)
        )
    return presented(prover.finish(result) if prover else result, instance)


def explain(
    instance: Instance,
    *,
    count: int = 1,
    proof: File | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
) -> Explanation:
    """Like `cpesp explain`. `proof` names a DRAT file, which gets its CNF beside it if there is time."""
    if count < 1:
        raise InputError("count must be at least 1")
    with Run(run_options(time_limit, workers, seed)) as run:
        explanation = explain_within(run, instance, count, bool(proof))
        return write_proof(run, explanation, Path(proof)) if proof else explanation


def explain_within(run: Run, instance: Instance, count: int, proving: bool) -> Explanation:
    from cpesp.problems.conflicts.explain import explain_instance

    with run.limited_to(0.5 if proving else 1):
        return explain_instance(instance, run, count)


def formula_path(proof: Path) -> Path:
    return proof.with_name(proof.stem + ".cnf")


def write_proof(run: Run, explanation: Explanation, path: Path) -> Explanation:
    from cpesp.problems.conflicts.explain import prove

    texts = prove(explanation.conflicts[0], run) if explanation.conflicts else None
    for target, text in zip((formula_path(path), path), texts or ()):
        write_text(target, text)
    return evolve(explanation, proof_written=bool(texts))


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
        found = repair_instance(instance, to_widen, to_drop, run, Watch())
    if found.instance is None or found.timetable is None:
        return found
    return evolve(found, timetable=typed_timetable(found.instance, found.timetable))
