"""`cpesp compile`"""

import io
import json
import logging
import tempfile
import time
from concurrent.futures import Future, as_completed
from contextlib import redirect_stderr
from pathlib import Path

from cpesp.cli import options as shared
from cpesp.cli.output import NO_ANSWER, SUCCESS, note, say
from cpesp.model.options import run_options
from cpesp.runtime.compiling import compile_clock
from cpesp.runtime.run import Run

# Between them, these call every kernel. The slowest to compile come first.
REHEARSALS = {
    "weighted slack": ["solve example:regional --work-limit 2"],
    "passengers": [
        "solve example:valley --objective travel-time --work-limit 1",
        "solve example:valley --objective perceived-time --work-limit 1",
    ],
    "retiming": ["retime example:lakeside --work-limit 0.1", "retime example:netzgrafik --work-limit 0.05"],
    "railway plans": [
        "solve example:valley --method lagrangian --work-limit 1",
        "solve example:junction --work-limit 0.2",
    ],
    "network design": ["design example:town --buses 6 --work-limit 1"],
    "vehicles": ["solve example:valley --objective vehicles --work-limit 1"],
    "full stations": ["solve SCRATCH/station.txt --objective feasible --work-limit 1.1"],
    "delays": ["simulate example:netzgrafik --runs 1"],
    "regularity": ["solve SCRATCH/mesh.toml --work-limit 3"],
}


def compile(
    workers: shared.Workers = None, quiet: shared.Quiet = False, as_json: shared.AsJson = False
) -> int:
    """Compile every kernel now, so that no search has to."""
    compile_clock.silent, began = True, time.monotonic()
    with Run(run_options(None, workers, 0)) as run:
        names: dict[Future[None], str] = {
            run.pool.submit(rehearse, commands): name for name, commands in REHEARSALS.items()
        }
        for done, call in enumerate(as_completed(names), 1):
            call.result()
            if not quiet:
                note(f"{time.monotonic() - began:7.1f} s  {done} of {len(names)}: {names[call]}")
        missing = run.pool.submit(_uncompiled).result()
    if as_json:
        say(json.dumps({"missing": missing, "seconds": round(time.monotonic() - began, 3)}))
    if missing:
        hint = "set NUMBA_CACHE_DIR to a folder that can be written"
        note(f"cpesp: error: {len(missing)} kernels are not in the cache, such as {missing[0]}; {hint}")
        return NO_ANSWER
    if not as_json:
        say("every kernel is compiled")
    return SUCCESS


def rehearse(commands: list[str]) -> None:
    from cpesp.cli import run
    from cpesp.formats.instance import write_network
    from cpesp.generators.tight import station

    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch, redirect_stderr(io.StringIO()):
        Path(scratch, "mesh.toml").write_text(_mesh(), encoding="utf-8")
        if any("station.txt" in command for command in commands):  # one that is too full for SAT
            write_network(Path(scratch, "station.txt"), station(44, 3, seed=105), "pesplib")
        for command in commands:
            words = [word.replace("SCRATCH", scratch) for word in command.split()]
            run([*words, "--workers", "1", "--quiet"])


def _mesh(lines: int = 7) -> str:
    """A plan in which every two lines meet, which is beyond plain variable elimination."""
    entries = []
    for line in range(lines):
        stops = [f"{min(line, other)}-{max(line, other)}" for other in range(lines) if other != line]
        runs = [1 + (line * leg) % 7 for leg in range(lines - 2)]
        entries.append(f"[[line]]\nname = 'L{line}'\ninterval = 30\nstops = {stops}\nrun = {runs}\n")
    return "".join(entries)


def _uncompiled() -> list[str]:
    from cpesp.runtime.jit import uncompiled_kernels

    return uncompiled_kernels()
