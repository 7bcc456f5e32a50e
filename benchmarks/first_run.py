"""A newcomer's first runs, from an empty kernel cache: python -m benchmarks.first_run"""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.harness import DATA, WORKERS, confirmed, cpesp, header, measure, records, row


@contextmanager
def empty_cache() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        yield


def search(label: str, library: str, file: str, metric: str) -> None:
    instance = DATA / library / file
    run = cpesp("solve", instance, "--objective", metric.replace("_", "-"), "--time-limit", 10)
    value, said = confirmed(run, metric), "compiling" in (run.report["reason"] or "")
    above = value and f"{value / records(library)[instance.stem] - 1:+.2%}"
    row([label, f"{run.seconds:.1f}", above, "yes" if said else "no"])


def main() -> None:
    header("Run", "Seconds", "Against the record", "Says that it compiled")
    with empty_cache():
        for number in ("first", "second", "third", "fourth"):
            search(f"grid, {number} run", "timpasslib", "grid", "travel_time")
    with empty_cache():
        run = measure([sys.executable, "-m", "cpesp", "compile", "--json", "--workers", WORKERS], None)
        assert not run.report["missing"]
        row(["`cpesp compile`", f"{run.seconds:.1f}", None, None])
        for name in ("BL1", "R1L1", "R4L4"):
            search(f"then {name}", "pesplib", f"{name}.txt", "slack")


if __name__ == "__main__":
    main()
