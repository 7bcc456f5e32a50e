"""Weighted slack: python -m benchmarks.slack {first,records,bounds,others,growth}"""

import argparse
import sys
import tempfile
import time
import timeit
import tracemalloc
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.harness import (
    DATA,
    baseline,
    confirmed,
    cpesp,
    grouped,
    header,
    keep_record,
    measure,
    outcome,
    records,
    row,
    warm_up,
)
from cpesp.formats.instance import read_instance, write_network
from cpesp.generators.transit import Shape, transit_network
from cpesp.graph.presolve import presolve
from cpesp.graph.translate import translate
from cpesp.model.network import EventNetwork

PUBLISHED_BOUNDS = {"R1L1": 20_230_655, "R2L4": 18_941_500, "R4L4": 17_961_400}
OTHERS = {
    "lintim/toy": 5,
    "multiperiod/toy_2": 5,
    "lintim/grid": 30,
    "multiperiod/Erding_NDP_S020": 30,
    "multiperiod/Stuttgart": 60,
}


def first(files: list[Path]) -> None:
    header("Instance", "cpesp", "Plain order encoding")
    for file in files:
        runs = cpesp("solve", file, "--objective", "feasible"), baseline("order", file, 30)
        row([file.stem, *(f"{run.seconds:.2f} s" if confirmed(run) is not None else None for run in runs)])


def against_records(files: list[Path], seconds: float, seed: int, baselines: list[str] | None) -> None:
    header(
        "Instance", "Slack", "Above the record", "Bound", "Seconds", "MB", "Textbook CP-SAT, above the record"
    )
    gaps = []
    for file in files:
        record = records("pesplib")[file.stem]
        run = cpesp("solve", file, "--time-limit", seconds, "--seed", seed)
        slack = confirmed(run) or float("inf")
        keep_record(file, run, slack, record, ["--time-limit", seconds, "--seed", seed])
        gaps.append(slack / record - 1)
        textbook = "not run"
        if baselines is None or file.stem in baselines:
            other = confirmed(baseline("cpsat", file, seconds))
            textbook = f"{other / record - 1:.0%}" if other else "no timetable"
        row(
            [
                file.stem,
                grouped(slack),
                f"{gaps[-1]:.2%}",
                grouped(run.report["bound"]),
                f"{run.seconds:.1f}",
                grouped(run.megabytes),
                textbook,
            ]
        )
    print(f"\nMean {mean(gaps):.2%}, worst {max(gaps):.2%}.")


def bounds(files: list[Path], seconds: float, seed: int) -> None:
    """Each certificate is checked by `cpesp verify`, and by the manual's own checker."""
    header(
        "Instance",
        "Verified bound",
        "Best published",
        "Gap",
        "MB",
        "Certificate, MB",
        "Verifying",
        "In a normal run of 10 s",
    )
    manual: dict[str, Any] = {}
    exec(
        (Path(__file__).parents[1] / "docs/certificates.md").read_text().split("```python")[1].strip("`\n"),
        manual,
    )
    for file in files:
        with tempfile.TemporaryDirectory() as scratch:
            proof = Path(scratch, "certificate")
            run = cpesp("solve", file, "--time-limit", seconds, "--seed", seed, "--certificate", proof)
            checked = measure([sys.executable, "-m", "cpesp", "verify", file, proof, "--json"], None)
            if not run.report["certified_bound"] == checked.report["bound"] == manual["check"](file, proof):
                sys.exit(f"the checkers disagree on {file.stem}")
            size = proof.stat().st_size / 1e6
        confirmed(run)
        bounds = map(grouped, (checked.report["bound"], PUBLISHED_BOUNDS.get(file.stem)))
        figures = (
            f"{run.report['gap']:.1%}",
            grouped(run.megabytes),
            f"{size:.1f}",
            f"{checked.seconds:.1f} s",
        )
        row([file.stem, *bounds, *figures, grouped(cpesp("solve", file, "--time-limit", 10).report["bound"])])


def others() -> None:
    header("Instance", "Slack", "Bound", "Result", "MB", "Textbook CP-SAT", "Its result")
    for name, seconds in OTHERS.items():
        run, other = (
            cpesp("solve", DATA / name, "--time-limit", seconds),
            baseline("cpsat", DATA / name, seconds),
        )
        mine = [grouped(confirmed(run)), grouped(run.report["bound"]), outcome(run), grouped(run.megabytes)]
        row([name, *mine, grouped(confirmed(other)), outcome(other)])


def growth() -> None:
    """300 lines give about the size of R4L4."""
    header("Events", "Activities", "Reading", "Its MB", "Presolve", "First timetable, whole process", "MB")
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "network.txt")
        for lines in (300, 900, 3000):
            write_network(file, transit_network(Shape(lines=lines, headway=2), seed=1), "pesplib")
            reading = min(timeit.repeat(lambda: read_instance(file), number=1, repeat=3))
            tracemalloc.start()
            network, peak = read_instance(file), tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            assert isinstance(network, EventNetwork)
            began = time.monotonic()
            presolve(translate(network, weighted=True).graph)
            steps = [f"{reading:.2f} s", grouped(peak / 1e6), f"{time.monotonic() - began:.2f} s"]
            run = cpesp("solve", file, "--objective", "feasible")
            confirmed(run)
            sizes = map(grouped, (len(network.events), len(network.activities)))
            row([*sizes, *steps, outcome(run), grouped(run.megabytes)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["first", "records", "bounds", "others", "growth"])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", help="names of PESPlib instances")
    parser.add_argument("--baselines", nargs="*", help="run the baseline on these instances alone")
    given = parser.parse_args()
    files = [file for file in sorted(DATA.glob("pesplib/*.txt")) if not given.only or file.stem in given.only]
    warm_up()
    if given.table == "first":
        first(files)
    elif given.table == "records":
        against_records(files, given.seconds, given.seed, given.baselines)
    elif given.table == "bounds":
        bounds(files, given.seconds, given.seed)
    else:
        {"others": others, "growth": growth}[given.table]()


if __name__ == "__main__":
    main()
