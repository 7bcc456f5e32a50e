"""`cpesp explain`"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from cpesp._api.files import write_excerpt
from cpesp._api.solving import explain_within, formula_path, write_proof
from cpesp.cli import options as shared
from cpesp.cli.clock import command_run, interruptible
from cpesp.cli.output import NO_ANSWER, SUCCESS, note, say, say_json
from cpesp.cli.reading import FILES, RULES, Source, reads_instance
from cpesp.formats.instance import instance_format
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
    require_targets(source.files, [proof, proof and formula_path(proof)], instance=out)
    explanation = Explanation(status="unknown")
    with suppress(OutOfTime), command_run(run_options(time_limit, workers, seed)) as run:
        with interruptible():
            instance = source.load()
        if out:
            instance_format(out, instance)
        explanation = explain_within(run, instance, count, bool(proof))
        if out and explanation.conflicts:
            write_excerpt(out, explanation.conflicts[0].instance)
        if proof:
            explanation = write_proof(run, explanation, proof)
    unproved = bool(proof and explanation.conflicts and not explanation.proof_written)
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
