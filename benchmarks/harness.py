"""Runs whole processes, measures them, and has the referee judge what they wrote."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"
WORKERS = 2


class Measured(NamedTuple):
    report: dict[str, Any]
    seconds: float
    megabytes: float  # the peak, summed over the process and its workers
    verdict: dict[str, Any]


def cpesp(command: str, instance: Path, *options: object) -> Measured:
    program = [sys.executable, "-m", "cpesp", command, instance, "--json", "--workers", WORKERS, *options]
    return measure(program, instance if command == "solve" else None)


def baseline(name: str, instance: Path, seconds: float) -> Measured:
    program = [sys.executable, Path(__file__).with_name("baselines.py"), name, instance, seconds]
    return measure(program, instance, patience=seconds + (0 if name == "order" else 5))


def measure(program: list[Any], instance: Path | None, patience: float = 1e9) -> Measured:
    """With an instance, the program gets `--out` and its timetable is judged."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as printed:
        out = Path(scratch, "timetable")
        arguments = [*map(str, program), *(["--out", str(out)] if instance else [])]
        began, peak = time.monotonic(), 0.0
        with subprocess.Popen(arguments, stdout=printed, stderr=subprocess.DEVNULL) as process:
            while process.returncode is None:
                peak = max(peak, _megabytes(process.pid))
                if time.monotonic() - began > patience:
                    process.kill()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(0.01 + (time.monotonic() - began) / 100)
        seconds = time.monotonic() - began
        printed.seek(0)
        report = json.loads(printed.read() or '{"status": "unknown"}')
        return Measured(report, seconds, peak, judge(instance, out) if instance and out.exists() else {})


def _megabytes(pid: int) -> float:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return sum(each.memory_info().rss for each in (process, *process.children())) / 1e6
    return 0.0


def judge(instance: Path, timetable: Path) -> dict[str, Any]:
    """The referee doesn't read LinTim, so it gets a converted copy."""
    if (instance / "basis").is_dir():
        copy = timetable.with_name("copy.txt")
        subprocess.run(
            [sys.executable, "-m", "cpesp", "convert", instance, copy], capture_output=True, check=True
        )
        instance = copy
    done = subprocess.run([sys.executable, SHARED / "referee.py", instance, timetable], capture_output=True)
    verdict: dict[str, Any] = json.loads(done.stdout)
    return verdict


def confirmed(run: Measured, metric: str = "slack") -> float | None:
    """The referee's value. A timetable that it rejects, or values otherwise, ends the benchmark."""
    if not run.verdict:
        return None
    claimed, value = run.report.get("objective"), run.verdict[metric]
    if run.verdict["violations"] or (claimed is not None and abs(claimed - value) > 1e-9 * abs(value)):
        sys.exit(f"the referee disagrees: {run.verdict} against {run.report}")
    return float(value)


def records(library: str) -> dict[str, int]:
    with (DATA / "records.csv").open() as stream:
        return {
            row["instance"]: int(row["best_known"])
            for row in csv.DictReader(stream)
            if row["library"] == library
        }


def warm_up() -> None:
    """Fills the caches of compiled kernels and of Python's byte code."""
    subprocess.run(
        [sys.executable, "-m", "compileall", "-q", Path(__file__).parents[1] / "cpesp"], check=True
    )
    cpesp("solve", DATA / "pesplib/BL1.txt", "--work-limit", 0.2)


def header(*names: str) -> None:
    row(names)
    row(["---"] * len(names))


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join("-" if cell is None else str(cell) for cell in cells) + " |", flush=True)


def grouped(value: float | None) -> str | None:
    return None if value is None else f"{value:,.0f}"


def outcome(run: Measured) -> str:
    return f"{run.report['status']}, {run.seconds:.1f} s"
