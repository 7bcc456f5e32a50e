"""Vehicles: python -m benchmarks.vehicles {library,generated,techniques,front}"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from attrs import evolve

from benchmarks.harness import DATA, Measured, cpesp, grouped, header, judge, outcome, row, warm_up
from cpesp.formats.instance import write_instance
from cpesp.generators.railway import RailShape, rail_plan
from cpesp.graph.plan_network import network_of

# Lines, period and events of van Lieshout's Table 1.
SIZES = [(10, 60, 522), (15, 60, 684), (14, 60, 752), (9, 60, 908), (10, 60, 1030)]
SIZES += [(10, 30, 522), (12, 60, 1122), (15, 60, 1158), (14, 30, 714), (11, 20, 550)]
FORMULATIONS = {
    "Orig": "none",
    "Con": "contraction",
    "Con+Val": "contraction,min-mean,reference,headway",
    "Con+Sym": "contraction,symmetry",
    "Con+Val+Sym": "contraction,min-mean,reference,headway,symmetry",
    "Con+Inventory": "contraction,inventory",
    "Con+Ref+Inventory": "contraction,reference,inventory",
}


def fleet(run: Measured, regime: str = "flexible") -> str:
    """The referee's count must be the one claimed."""
    if run.report["objective"] is None:
        return "-"
    if run.verdict["violations"] or run.verdict["vehicles"][regime] != run.report["objective"]:
        sys.exit(f"the referee disagrees: {run.verdict} against {run.report}")
    return f"{run.report['objective']} ({run.report['bound']})"


def library(seconds: float) -> None:
    header("Instance", "Circulations", "Vehicles (bound)", "Result", "Travel time", "MB", "Shipped timetable")
    for regime, limit in (("fixed", 10), ("flexible", seconds)):
        for name in ("toy_2", "grid", "Erding_NDP_S020"):
            folder = DATA / "timpasslib" / name
            run = cpesp(
                "solve", folder, "--objective", "vehicles", "--circulation", regime, "--time-limit", limit
            )
            shipped = judge(folder, folder / "Timetable.csv")["vehicles"][regime]
            figures = [outcome(run), grouped(run.verdict["travel_time"]), grouped(run.megabytes)]
            row([name, regime, fleet(run, regime), *figures, shipped])


def networks(numbers: range) -> Iterator[tuple[str, Path]]:
    """With even spacing, headways and about the paper's fleets. The referee needs one vehicle type."""
    with tempfile.TemporaryDirectory() as scratch:
        for number in numbers:
            lines, period, events = SIZES[number]
            frequency = 2 if period == 60 else 1
            stops = round(events / (lines * frequency * 3.6)) + 1
            shape = RailShape(
                lines=lines,
                stations=lines * stops // 2,
                stops_per_line=stops,
                period=period,
                frequency=frequency,
                even=True,
                leg_minutes=(2, 3),
            )
            network = network_of(evolve(rail_plan(shape, number), demand=()))
            write_instance(Path(scratch, str(number)), network, "timpasslib")
            yield (
                f"{lines} lines, {len(network.events):,} events, period {period}",
                Path(scratch, str(number)),
            )


def generated(seconds: float) -> None:
    header("Network", "Vehicles (bound)", "Result", "MB", "A first timetable")
    gaps = []
    for name, folder in networks(range(len(SIZES))):
        run = cpesp("solve", folder, "--objective", "vehicles", "--time-limit", seconds)
        gaps.append(run.report["gap"])
        first = cpesp("solve", folder, "--objective", "feasible").verdict["vehicles"]["flexible"]
        row([name, fleet(run), outcome(run), grouped(run.megabytes), first])
    print(f"\nMean gap {mean(gaps):.2%}.")


def techniques(seconds: float) -> None:
    header("Network", *FORMULATIONS)
    for name, folder in networks(range(1, len(SIZES), 3)):
        _compare(name, folder, seconds)
    _compare("toy_2", DATA / "timpasslib/toy_2", seconds)


def _compare(name: str, folder: Path, seconds: float) -> None:
    options = ["--objective", "vehicles", "--engine", "cpsat", "--time-limit", seconds, "--techniques"]
    runs = [cpesp("solve", folder, *options, each) for each in FORMULATIONS.values()]
    row([name, *(f"{fleet(run)}, {run.seconds:.1f} s" for run in runs)])


def front(seconds: float) -> None:
    folder = DATA / "timpasslib/Erding_NDP_S020"
    with tempfile.TemporaryDirectory() as scratch:
        run = cpesp("tradeoff", folder, "--time-limit", seconds, "--out", scratch)
        for point in run.report["points"]:
            verdict = judge(folder, Path(point["timetable"]))
            counted = verdict["vehicles"].get(point["circulation"], point["vehicles"])
            if (verdict["violations"], verdict["travel_time"], counted) != (
                0,
                point["travel_time"],
                point["vehicles"],
            ):
                sys.exit(f"the referee disagrees: {verdict} against {point}")
    header(
        "Circulations",
        "Points",
        "Sequential",
        "Within 0.1% of the best travel time",
        "Fewest",
        "Their travel time",
    )
    best = min(point["travel_time"] for point in run.report["points"])
    for sequential in run.report["sequential"]:
        own = [point for point in run.report["points"] if point["circulation"] == sequential["circulation"]]
        near = min((point["vehicles"] for point in own if point["travel_time"] <= 1.001 * best), default=None)
        fewest = [own[0]["vehicles"], f"{own[0]['travel_time'] / best - 1:+.2%}"]
        row([sequential["circulation"], len(own), sequential["vehicles"], near, *fewest])
    print(f"\nBest travel time {best:,}; {run.seconds:.0f} s, {run.megabytes:.0f} MB.")


def main() -> None:
    tables = {each.__name__: each for each in (library, generated, techniques, front)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    warm_up()
    tables[given.table](given.seconds)


if __name__ == "__main__":
    main()
