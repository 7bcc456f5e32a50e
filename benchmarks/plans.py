"""One plan under every question: python -m benchmarks.plans {demand,platforms,symmetry}"""

import sys
from collections import Counter
from itertools import permutations
from pathlib import Path
from random import Random

from attrs import evolve

import cpesp as library
from benchmarks.harness import DATA, Measured, cpesp, grouped, header, measure, outcome, print_tables, row
from cpesp.formats.gtfs.reading import open_feed, read_feed


def with_gravity(name: str, feed: str) -> library.LinePlan:
    """Stops of one name in the feed are a station. A pair weighs the product of their departures."""
    plan, tables = library.read(DATA / "lineplans" / f"{name}.toml"), open_feed(DATA / "gtfs" / feed)
    assert isinstance(plan, library.LinePlan) and tables
    station = {stop.id: stop.name for stop in read_feed(tables).stops}
    sizes: Counter[str] = Counter()
    for line in plan.lines:
        sizes.update({station[stop]: 60 // line.interval for stop in line.stops})
    demand = [(a, b, sizes[a] * sizes[b]) for a, b in permutations(sizes, 2)]
    return evolve(
        plan, stop_rules=[library.StopRule(s, station=station[s]) for s in plan.rules], demand=demand
    )


def solved(plan: library.LinePlan | library.RailPlan, folder: Path, *options: object) -> Measured:
    """With the figures that `check` gives for what was written."""
    library.write(file := folder / "plan.toml", plan)
    run = cpesp("solve", file, "--out", out := folder / "times.csv", *options, judged=False)
    if run.report["status"] not in ("optimal", "feasible"):
        return run
    checked = measure([sys.executable, "-m", "cpesp", "check", file, out, "--json"], None).report
    assert not checked["violations"]
    return run._replace(verdict=checked)


def demand(folder: Path, seconds: float) -> None:
    plan = with_gravity("plzen-real", "plzen.zip")
    header("Objective", "Mean travel time", "Headway sum", "Seconds", "MB")
    for objective, limit in (
        ("regularity", 15),
        ("travel-time", seconds),
        ("regularity,travel-time", seconds),
    ):
        run = solved(plan, folder, "--objective", objective, "--time-limit", limit)
        routed = sum(each.customers for each in plan.demand)
        figures = f"{run.verdict['travel_time'] / routed:.2f}", grouped(run.verdict["headway_sum"])
        row(
            [
                objective,
                *figures,
                f"{run.seconds:.1f}",
                grouped(run.megabytes),
            ]
        )


def station(seed: int, least_dwell: int, trains: int = 40, platforms: int = 8) -> library.RailPlan:
    """Trains cross a hub between eight approaches. A quarter of them must arrive within given windows."""
    chance, lines, wanted = Random(seed), [], []
    for number in range(trains // 2):
        ends, dwell = chance.sample("ABCDEFGH", 2), least_dwell + chance.randrange(6)
        stops = [ends[0], "Hub", ends[1]]
        lines.append(library.RailLine(name=f"L{number}", stops=stops, run=[6, 6], dwell=(dwell, dwell + 2)))
        if number % 2 == 0:
            window = (start := chance.randrange(60), start + 8)
            call = {"line": f"L{number}", "stop": "Hub", "towards": ends[1], "event": "arrival"}
            wanted.append(library.Requirement(**call, between=window, priority="high"))  # type: ignore[arg-type]
    hub = library.Station("Hub", platforms=platforms)
    return library.RailPlan(period=60, lines=lines, stations=[hub], requirements=wanted)


def platforms(folder: Path, seconds: float) -> None:
    header("Seed", "Platforms in use", "cpesp", "SAT alone", "CP-SAT alone")
    for seed, least_dwell in ((1, 3), (2, 5), (3, 6), (4, 6), (5, 6), (6, 7)):
        plan = station(seed, least_dwell)
        load = sum(2 * ((line.dwell or (0,))[0] + plan.headway) for line in plan.lines) / (8 * plan.period)
        options = ["--objective", "feasible", "--time-limit", min(seconds, 10), "--engine"]
        row(
            [
                seed,
                f"{load:.0%}",
                *(outcome(solved(plan, folder, *options, e)) for e in ("auto", "sat", "cpsat")),
            ]
        )


def symmetry(folder: Path, seconds: float) -> None:
    plan = library.generate("rail", lines=12, stations=40, even=True)
    assert isinstance(plan, library.RailPlan)
    header("Timetable", "Perceived time", "Bound", "Seconds")
    for minute in (None, 58.5):
        run = solved(evolve(plan, symmetry=minute), folder, "--time-limit", min(seconds, 15))
        figures = map(grouped, (run.verdict["perceived_time"], run.report["bound"]))
        row(["free" if minute is None else "symmetric", *figures, f"{run.seconds:.1f}"])


if __name__ == "__main__":
    print_tables(__doc__, demand, platforms, symmetry)
