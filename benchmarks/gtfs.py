"""From feed to report with default options: python -m benchmarks.gtfs"""

import csv
import io
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from benchmarks.harness import DATA, Measured, cpesp, grouped, header, judge, measure, row, warm_up

SECONDS = {"zug": 15, "plzen": 15, "montpellier": 15, "riga": 60}  # of solving


def convert(feed: Path, plan: Path) -> Measured:
    return measure([sys.executable, "-m", "cpesp", "convert", feed, plan, "--json"], None)


def plain_reading_seconds(feed: Path) -> float:
    """The baseline: splitting every table into cells, and nothing else."""
    began = time.monotonic()
    with zipfile.ZipFile(feed) as archive:
        for name in archive.namelist():
            sum(1 for _ in csv.reader(io.TextIOWrapper(archive.open(name), "utf-8-sig", "replace")))
    return time.monotonic() - began


def multiplied(feed: Path, target: Path, copies: int) -> Path:
    """That many towns side by side."""
    own = {"route_id", "route_short_name", "trip_id", "stop_id", "stop_name", "parent_station"}
    with (
        zipfile.ZipFile(feed) as source,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in source.namelist():
            head, *rows = csv.reader(io.TextIOWrapper(source.open(name), "utf-8-sig"))
            with io.TextIOWrapper(archive.open(name, "w"), "utf-8", newline="") as stream:
                writer = csv.writer(stream)
                writer.writerow(head)
                for copy in range(copies if own & set(head) else 1):
                    writer.writerows(
                        [f"{c}~{copy}" if c and h in own else c for h, c in zip(head, cells)]
                        for cells in rows
                    )
    return target


def main() -> None:
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        header("Feed", "Trips in the plan", "Lines", "Seconds", "MB", "Plain CSV reading, seconds")
        for feed in [
            *sorted(DATA.glob("gtfs/*.zip")),
            multiplied(DATA / "gtfs/plzen.zip", folder / "plzen x 10.zip", 10),
        ]:
            run = convert(feed, folder / f"{feed.stem}.toml")
            share = f"{run.report['kept'] / run.report['trips']:.1%} of {run.report['trips']:,}"
            row(
                [
                    feed.stem,
                    share,
                    run.report["lines"],
                    f"{run.seconds:.1f}",
                    grouped(run.megabytes),
                    f"{plain_reading_seconds(feed):.1f}",
                ]
            )
        print()
        header(
            "Feed",
            "Headway sum today",
            "Optimised",
            "Its bound",
            "Stops with a clash today",
            "Optimised",
            "Gap",
            "MB",
        )
        for name, seconds in SECONDS.items():
            plan = folder / f"{name}.toml"
            today, run = (
                judge(plan, folder / f"{name}.today.csv"),
                cpesp("solve", plan, "--time-limit", seconds),
            )
            if (
                run.verdict["violations"] != run.report["simultaneous_stops"]
                or run.verdict["regularity"] < today["regularity"]
            ):
                sys.exit(f"the referee rejects the timetable for {name}")
            sums = (today["headway_sum"], run.verdict["headway_sum"], today["headway_sum_bound"])
            clashes, gap = (today["violations"], run.verdict["violations"]), f"{run.report['gap']:.1%}"
            row([name, *map(grouped, sums), *clashes, gap, grouped(run.megabytes)])


if __name__ == "__main__":
    main()
