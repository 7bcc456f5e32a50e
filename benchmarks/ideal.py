"""Feasible against ideal timetables: python -m benchmarks.ideal [--seconds S] [--only NAME...]"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import cpesp as library
from benchmarks.harness import DATA, confirmed, cpesp, grouped, header, measure, row, warm_up
from cpesp.formats.instance import write_instance
from cpesp.generators.railway import RailShape, rail_plan
from cpesp.model.circulations import trips_of
from cpesp.model.plan.railway import RailLine, RailPlan

# With seeds that give each some single track.
SHAPES = {
    "small": (RailShape(lines=5, stations=34, stops_per_line=20), 3),
    "medium": (RailShape(lines=15, stations=77, stops_per_line=15), 0),
    "large": (RailShape(lines=22, stations=140, stops_per_line=19), 3),
    "crowded": (RailShape(lines=22, stations=140, stops_per_line=19, longest_mixed_section=99), 3),
}
METHODS = {
    "direct": ["--method", "direct"],
    "lagrangian": ["--method", "lagrangian"],
    "relax-and-fix": ["--method", "relax-and-fix"],
    "cpsat": ["--engine", "cpsat"],
}


def swiss_plan() -> RailPlan:
    """Each direction of a line is a one-way line, with its own stops and times. All tracks are double."""
    network = library.read(DATA / "timpasslib/Schweiz_Fernverkehr")
    assert isinstance(network, library.EventNetwork)
    events, copies = {event.id: event for event in network.events}, defaultdict(list)
    for trip in trips_of(network, "flexible"):
        copies[f"{trip.line}{events[trip.start].direction}"].append(trip)
    lines = []
    for name, (trip, *others) in copies.items():
        drives = [a for a in trip.activities if a.kind == "drive"]
        lines.append(
            RailLine(
                name=name,
                stops=(trip.origin, *(events[a.head].stop for a in drives)),
                run=tuple((a.lower, a.upper) for a in drives),
                dwell_at={
                    events[a.head].stop: (a.lower, a.upper) for a in trip.activities if a.kind == "wait"
                },
                frequency=(1 + len(others),) * 2,
                one_way=True,
            )
        )
    served = {stop for line in lines for stop in line.stops}
    demand = tuple(each for each in network.demand if {each.origin, each.destination} <= served)
    return RailPlan(period=network.events[0].period, lines=tuple(lines), demand=demand, headway=2)


def compare(name: str, methods: list[str], seconds: float, folder: Path) -> None:
    """The ideal timetable gets the same time as each method."""
    file, ideal = folder / "plan.toml", folder / "ideal.csv"
    write_instance(file, swiss_plan() if name == "swiss" else rail_plan(*SHAPES[name]), "toml")
    program = [sys.executable, "-m", "cpesp"]
    free = measure(
        [*program, "solve", file, "--ideal", "--json", "--time-limit", seconds, "--out", ideal], None
    )
    checked = subprocess.run([*program, "check", str(file), str(ideal), "--json"], capture_output=True)
    hundred, cells, peak = free.report["objective"], [], free.megabytes
    for method in methods:
        run = cpesp("solve", file, "--time-limit", seconds, *METHODS[method])
        value, peak = confirmed(run, "perceived_time"), max(peak, run.megabytes)
        pure = run.report.get("against_ideal", {}).get("best_lagrangian", 1)
        cells.append(None if value is None else f"{100 * value / hundred:.2f}" if pure else "cancels trains")
    bound = f"{100 * free.report['bound'] / hundred:.2f}"
    row([name, grouped(hundred), json.loads(checked.stdout)["violations"], *cells, bound, grouped(peak)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--only", nargs="+", default=[*SHAPES, "swiss"])
    parser.add_argument("--methods", nargs="+", default=list(METHODS), choices=METHODS)
    given = parser.parse_args()
    warm_up()
    cpesp(
        "solve",
        Path(__file__).parents[1] / "instances/valley.toml",
        "--method",
        "lagrangian",
        "--work-limit",
        0.2,
    )
    header("Plan", "Ideal", "Its conflicts", *given.methods, "Lower bound", "MB")
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.only:
            compare(name, given.methods, given.seconds, Path(scratch))


if __name__ == "__main__":
    main()
