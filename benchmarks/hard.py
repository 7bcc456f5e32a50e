"""Networks near their capacity: python -m benchmarks.hard {decide,family,explain,repair}"""

import argparse
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from benchmarks.harness import DATA, baseline, confirmed, cpesp, header, judge, outcome, row, warm_up
from cpesp.formats.instance import write_network
from cpesp.generators.tight import corridor, station

FILES = sorted(DATA.glob("hard/*.txt"))
BASELINE_SECONDS = 10
INFEASIBLE = [file for file in FILES if file.stem != "swiss-h10"]
# Trains and headway, from below the threshold to above it.
FAMILY = [
    *((corridor, trains, 3) for trains in (16, 17, 20)),
    *((corridor, trains, 4) for trains in (13, 14, 15)),
    *((station, trains, 3) for trains in (36, 40, 44)),
]


def decide(files: Iterable[Path], seconds: float) -> None:
    header("Instance", "cpesp", "Plain order encoding", "Textbook CP-SAT")
    for file in files:
        runs = [cpesp("solve", file, "--objective", "feasible", "--time-limit", seconds)]
        runs += [baseline(name, file, min(seconds, BASELINE_SECONDS)) for name in ("order", "cpsat-feasible")]
        for run in runs:
            confirmed(run)
        if len({run.report["status"] for run in runs} - {"unknown"}) > 1:
            sys.exit(f"the solvers disagree on {file.stem}")
        row([file.stem, *map(outcome, runs)])


def generated(folder: Path, seed: int) -> Iterable[Path]:
    for family, trains, headway in FAMILY:
        file = folder / f"{family.__name__}, {trains} trains, headway {headway}.txt"
        write_network(file, family(trains, headway, seed), "pesplib")
        yield file


def explain(seconds: float) -> None:
    header("Instance", "Activities in the conflict", "Minimal", "Result")
    for file in INFEASIBLE:
        run = cpesp("explain", file, "--time-limit", seconds)
        row(
            [
                file.stem,
                len(run.report["conflict"]),
                "yes" if run.report["minimal"] else "not proved",
                outcome(run),
            ]
        )


def repair(folder: Path, seconds: float) -> None:
    header("Instance", "Minutes widened", "Bound", "Activities changed", "Result")
    for file in INFEASIBLE:
        repaired, timetable = folder / "repaired.txt", folder / "timetable"
        run = cpesp("repair", file, "--time-limit", seconds, "--out", repaired, "--timetable", timetable)
        changes = len(run.report["changes"])
        if judge(repaired, timetable)["violations"] or judge(file, timetable)["violations"] != changes:
            sys.exit(f"the referee rejects the repair of {file.stem}")
        row([file.stem, run.report["cost"], run.report["bound"], changes, outcome(run)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["decide", "family", "explain", "repair"])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=100, help="for the generated family")
    given = parser.parse_args()
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        if given.table == "explain":
            explain(given.seconds)
        elif given.table == "repair":
            repair(Path(scratch), given.seconds)
        else:
            decide(FILES if given.table == "decide" else generated(Path(scratch), given.seed), given.seconds)


if __name__ == "__main__":
    main()
