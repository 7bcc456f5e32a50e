"""Retiming real feeds, as the independent judge sees it: python -m benchmarks.retime"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.gtfs import multiplied, plain_reading_seconds
from benchmarks.harness import DATA, SHARED, cpesp, grouped, header, measure, row, warm_up

WINDOW, WHOLE_DAY = "07:00-19:00", "05:00-23:00"
DATES = {
    "zug": "2020-12-15",
    "plzen": "2026-02-10",
    "montpellier": "2026-01-20",
    "bart": "2022-10-18",
    "barrie": "2026-02-17",
    "riga": "2019-10-01",
    "mexico": "2015-07-29",
}
# A name, the feed, the seconds and the demand.
RUNS = [
    ("zug-10", "zug", 10, None),
    *((feed, feed, 120, None) for feed in list(DATES)[:5]),
    ("bart-demand", "bart", 120, "bart-demand.csv"),
    ("riga", "riga", 300, None),
    ("mexico", "mexico", 120, None),
]
# Release 9805196 (convert, solve, export), judged from 10:00 to 12:00.
RELEASE_PERCENT = {"zug": 4.36, "plzen": 0.97, "montpellier": 0.58, "bart": 3.18, "barrie": 3.86}
_COUNTS = ("vehicles", "vehicles_turning_in_3_minutes", "rail_clashes", "block_overlaps")
_HARMS = ("trips_lost", "trips_added", "trips_rerouted", "trips_sped_up", "files_lost")
_LARGE_ROWS = 5_000_000


def judged(source: Path, target: Path, options: list[Any]) -> list[dict[str, Any]]:
    """For the window and for the whole day. The run ends here if the operator has lost anything."""
    command: list[Any] = [sys.executable, SHARED / "riders.py", source, target, *options, "--window"]
    judges = [subprocess.Popen([*command, hours], stdout=subprocess.PIPE) for hours in (WINDOW, WHOLE_DAY)]
    verdicts = [json.loads(each.communicate()[0]) for each in judges]
    verdict = verdicts[0]
    lost = any(verdict[name][1] > verdict[name][0] for name in _COUNTS) or any(map(verdict.get, _HARMS))
    if lost or verdict["rhythms_kept_percent"] < 90 or verdict["largest_shift_minutes"] > 10:
        sys.exit(f"the judge rejects {source.name}: {verdict}")
    return verdicts


def real_feeds(target: Path, only: list[str], most_seconds: float) -> None:
    header(
        "Feed",
        "Seconds",
        "MB",
        "The release",
        "Mean journey",
        "Whole day",
        "Second demand",
        "Worst other day",
        "Vehicles",
        "Rhythms",
    )
    for name, feed, seconds, demand in (each for each in RUNS if each[0] in only):
        source, options = DATA / f"gtfs/{feed}.zip", ["--date", DATES[feed]]
        options += ["--demand", str(DATA / "gtfs" / demand)] if demand else []
        run = cpesp("retime", source, "--out", target, "--time-limit", min(seconds, most_seconds), *options)
        cells: list[object] = [name, f"{run.seconds:.1f}", grouped(run.megabytes)]
        cells.append(f"{RELEASE_PERCENT[name]:+.2f}%" if name in RELEASE_PERCENT else None)
        if run.report["status"] != "improved":
            row([*cells, run.report["status"], *[None] * 5])
            continue
        (window, whole_day), (chosen, *others) = judged(source, target, options), run.report["days"]
        cells += [f"{verdict['change_percent']:+.2f}%" for verdict in (window, whole_day)]
        cells += [_worst([chosen["second_demand"]]), _worst([day["journey"] for day in others])]
        row([*cells, "{} to {}".format(*chosen["vehicles"]), f"{window['rhythms_kept_percent']:.0f}%"])


def _worst(changes: list[list[float]]) -> str | None:
    return f"{max(after / before - 1 for before, after in changes):+.2%}" if changes else None


def large_feed(folder: Path) -> None:
    """Every time in it moves, which is the most that writing can cost."""
    from cpesp.formats.gtfs.reading import open_feed, read_feed

    tables = open_feed(DATA / "gtfs/plzen.zip")
    assert tables
    rows = len(read_feed(tables).stop_times.row)
    source = multiplied(tables.path, folder / "large.zip", copies := -(-_LARGE_ROWS // rows))
    header("Rows of stop times", "Work", "Seconds", "MB")
    run = measure([sys.executable, "-m", "benchmarks.retime", "--shift", source], None)
    row(
        [
            grouped(rows * copies),
            "read, shift every time, write",
            f"{run.seconds:.1f}",
            grouped(run.megabytes),
        ]
    )
    run = cpesp("retime", source, "--out", folder / "better.zip", "--time-limit", 60)
    row([None, f"retime in 60 s: {run.report['status']}", f"{run.seconds:.1f}", grouped(run.megabytes)])
    row([None, "plain CSV reading", f"{plain_reading_seconds(source):.1f}", None])


def shift_everything(source: Path) -> None:
    from cpesp.formats.gtfs.reading import open_feed, read_feed
    from cpesp.formats.gtfs.retimed import write_retimed
    from cpesp.model.gtfs.schedule import Shifts

    tables = open_feed(source)
    assert tables
    feed = read_feed(tables)
    write_retimed(
        tables, feed, Shifts(*(each + 60 for each in Shifts.none(feed))), source.with_name("later.zip")
    )


def main() -> None:
    names = [*(each[0] for each in RUNS), "large"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--seconds", type=float, default=300, help="the longest that one run may take")
    parser.add_argument("--shift", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.shift:
        return shift_everything(given.shift)
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        real_feeds(Path(scratch, "better.zip"), given.only, given.seconds)
        if "large" in given.only:
            print()
            large_feed(Path(scratch))
    return None


if __name__ == "__main__":
    main()
