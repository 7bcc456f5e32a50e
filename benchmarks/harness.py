"""Runs whole processes, measures them, and has the referee judge what they wrote."""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import tomli_w

import cpesp as library
from cpesp.runtime.jit import uncompiled_kernels

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA = SHARED / "data"
WORKERS = 2


class Measured(NamedTuple):
    report: dict[str, Any]
    seconds: float
    megabytes: float  # the peak, summed over the process and its workers
    verdict: dict[str, Any]
    timetable: str = ""


def cpesp(command: str, instance: Path, *options: object, judged: bool = True) -> Measured:
    program = [sys.executable, "-m", "cpesp", command, instance, "--json", "--workers", WORKERS, *options]
    return measure(program, instance if command == "solve" and judged else None)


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
        if instance and out.exists():
            return Measured(report, seconds, peak, judge(instance, out), out.read_text())
        return Measured(report, seconds, peak, {})


def _megabytes(pid: int) -> float:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return sum(each.memory_info().rss for each in (process, *process.children())) / 1e6
    return 0.0


def judge(instance: Path, timetable: Path) -> dict[str, Any]:
    """The referee reads neither LinTim nor railway plans, so it gets a converted copy."""
    rail = instance.suffix == ".toml" and "frequency" in instance.read_text()
    if rail and "; -" in timetable.read_text():
        return {}  # it knows no trains that don't run
    if rail or (instance / "basis").is_dir():
        copy = timetable.with_name("copy" if rail else "copy.txt")
        subprocess.run(
            [sys.executable, "-m", "cpesp", "convert", instance, copy], capture_output=True, check=True
        )
        instance = copy
    elif instance.suffix == ".toml" and "arrival_only" in instance.read_text():
        instance = _with_arrivals_apart(instance, timetable.with_name("copy.toml"))
    if instance.suffix == ".toml" and '""' in timetable.read_text():
        instance, timetable = _with_apostrophes(instance, timetable)
    done = subprocess.run(
        [sys.executable, SHARED / "referee.py", instance, timetable, "--perceived", "3", "20"],
        capture_output=True,
    )
    verdict: dict[str, Any] = json.loads(done.stdout)
    return verdict


def _with_apostrophes(plan: Path, timetable: Path) -> tuple[Path, Path]:
    """The referee can't read a quotation mark within a line's name."""
    copies = timetable.with_name("plain.toml"), timetable.with_name("plain.csv")
    copies[0].write_text(plan.read_text().replace('\\"', "'"))
    copies[1].write_text(timetable.read_text().replace('""', "'"))
    return copies


def _with_arrivals_apart(plan: Path, copy: Path) -> Path:
    """The referee takes every call for a departure, so each mere arrival gets an exempt stop of its own."""
    read, values = library.read(plan), tomllib.loads(plan.read_text())
    assert isinstance(read, library.LinePlan)
    for line, entry in zip(read.lines, values["line"]):
        for call in (call for call in line.calls if not call.boards):
            entry["stops"][call.position] = name = f"arrival {call.position} of {line.name}"
            values["stop"].append({"name": name, "exempt": True})
            visit = line.stops[: call.position + 1].count(call.stop)
            for each in values.get("requirement", ()):
                for own, stop, count in (("line", "stop", "visit"), ("after", "after_stop", "after_visit")):
                    if (each.get(own), each.get(stop), each.get(count, 1)) == (line.name, call.stop, visit):
                        each |= {stop: name, count: 1}
    copy.write_text(tomli_w.dumps(values))
    return copy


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


def keep_record(instance: Path, run: Measured, value: float, record: int, options: Iterable[object]) -> None:
    """In its library's format, if it beats the record and what is kept already."""
    is_folder = instance.is_dir()
    kept = Path(__file__).with_name("records") / (instance.stem + (".csv" if is_folder else ".sol"))
    network = library.read(instance)
    metric = "travel_time" if is_folder else "slack"
    known = (
        library.check(network, library.read_timetable(kept, network)).metrics[metric]
        if kept.exists()
        else record
    )
    if value < known:
        kept.parent.mkdir(exist_ok=True)
        kept.write_text(run.timetable)
        library.write_timetable(kept, network, library.read_timetable(kept, network))
        command = " ".join(map(str, ["cpesp solve", instance.name, "--workers", WORKERS, *options]))
        kept.with_suffix(".txt").write_text(
            f"{metric} {value:,.0f}, against the record {record:,}\n{command}\n"
        )


def warm_up() -> None:
    """Fills the caches of compiled kernels and of Python's byte code."""
    subprocess.run(
        [sys.executable, "-m", "compileall", "-q", Path(__file__).parents[1] / "cpesp"], check=True
    )
    if uncompiled_kernels():
        subprocess.run([sys.executable, "-m", "cpesp", "compile", "--quiet"], capture_output=True, check=True)


def print_tables(description: str, *tables: Callable[[Path, float], None]) -> None:
    """Those that the command line names. Each gets a scratch folder and the seconds."""
    named = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="+", choices=named)
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.tables:
            named[name](Path(scratch), given.seconds)
            print()


def header(*names: str) -> None:
    row(names)
    row(["---"] * len(names))


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join("-" if cell is None else str(cell) for cell in cells) + " |", flush=True)


def grouped(value: float | None) -> str | None:
    return None if value is None else f"{value:,.0f}"


def outcome(run: Measured) -> str:
    return f"{run.report['status']}, {run.seconds:.1f} s"
