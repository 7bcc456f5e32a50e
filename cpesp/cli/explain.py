"""`cpesp explain`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.output import NO_ANSWER, SUCCESS, note, say, say_json
from cpesp.cli.reading import FILES, RULES, Source, reads_instance
from cpesp.formats.files.atomic import write_text
from cpesp.formats.instance import format_of_excerpt, write_instance
from cpesp.formats.targets import require_targets
from cpesp.model.explanation import Conflict, Explanation
from cpesp.model.options import run_options
from cpesp.model.words import counted
from cpesp.runtime.run import OutOfTime

_NO_CONFLICT = {"feasible": "feasible: there is no conflict", "unknown": "unknown: no answer in time"}


@reads_instance(*FILES, *RULES)
def explain(
    source: Source,
    count: Annotated[int, typer.Option(min=1, help="List up to this many conflicts that share nothing.")] = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="INSTANCE", help="Write the first conflict here.")
    ] = None,
    proof: Annotated[
        Path | None, typer.Option(metavar="FILE.drat", help="Write a DRAT proof here, and its CNF beside it.")
    ] = None,
    time_limit: shared.TimeLimit = None,
    workers: shared.Workers = None,
    seed: shared.Seed = 0,
    as_json: shared.AsJson = False,
) -> int:
    """Show a smallest set of constraints that can't hold together."""
    from cpesp.problems.conflicts.explain import explain_instance, prove

    formula = proof and proof.with_name(proof.stem + ".cnf")
    require_targets(source.files, [proof, formula], instance=out)
    explanation, texts = Explanation(status="unknown"), None
    with suppress(OutOfTime), command_run(run_options(time_limit, workers, seed)) as run:
        with interruptible():
            instance = source.load()
        format = format_of_excerpt(out, instance) if out else ""
        with run.limited_to(0.5 if proof else 1):
            explanation = explain_instance(instance, run, count)
        if out and explanation.conflicts:
            write_instance(out, explanation.conflicts[0].instance, format)
        if proof and explanation.conflicts:
            texts = prove(explanation.conflicts[0], run)
    unproved = bool(proof and explanation.conflicts and not texts)
    if proof and formula and texts:
        for path, text in zip((formula, proof), texts):
            write_text(path, text)
    if unproved:
        note("cpesp: no DRAT proof in time; counting arguments have only very long ones")
    code = _conclude(explanation, as_json)
    return NO_ANSWER if unproved else code


def _conclude(explanation: Explanation, as_json: bool) -> int:
    conflicts = explanation.conflicts
    if as_json:
        first = _facts(conflicts[0]) if conflicts else {"conflict": []}
        say_json({"status": explanation.status, **first, "conflicts": list(map(_facts, conflicts))})
    elif not conflicts:
        say(_NO_CONFLICT[explanation.status])
    else:
        say("infeasible")
        for number, conflict in enumerate(conflicts, 1):
            quality = "minimal" if conflict.minimal else "not proved minimal in time"
            say(
                f"\nConflict {number} ({counted(len(conflict.members), 'constraint')}, {quality}): "
                f"{conflict.reason}"
            )
            for sentence in conflict.constraints:
                say(f"  {sentence}")
    return NO_ANSWER if explanation.status == "unknown" else SUCCESS


def _facts(conflict: Conflict) -> dict[str, Any]:
    return {
        "conflict": conflict.members,
        "minimal": conflict.minimal,
        "reason": conflict.reason,
        "constraints": conflict.constraints,
    }
