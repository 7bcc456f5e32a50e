"""Passengers' time: python -m benchmarks.passengers {travel,perceived,evaluation,frequencies}"""

import argparse
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
from attrs import evolve

import cpesp as library
from benchmarks.harness import (
    DATA,
    confirmed,
    cpesp,
    grouped,
    header,
    judge,
    keep_record,
    outcome,
    records,
    row,
    warm_up,
)
from cpesp.formats.instance import write_instance
from cpesp.model.passengers import PASSENGER_METRICS, pricing_of

FOLDERS = ("toy_2", "grid", "Erding_NDP_S020", "Schweiz_Fernverkehr")


def against_shipped(objective: str, names: list[str], seconds: float, seed: int) -> None:
    header("Instance", "Time", "Bound", "Result", "MB", "Against the shipped timetable", "Against the record")
    for name in names:
        folder, metric = DATA / "timpasslib" / name, PASSENGER_METRICS[objective]
        options = ["--objective", objective, "--time-limit", seconds, "--seed", seed]
        run = cpesp("solve", folder, *options)
        value, shipped = confirmed(run, metric) or np.inf, judge(folder, folder / "Timetable.csv")[metric]
        record = records("timpasslib")[name] if objective == "travel-time" else None
        if record:
            keep_record(folder, run, value, record, options)
        figures = [grouped(value), grouped(run.report["bound"]), outcome(run), grouped(run.megabytes)]
        row([name, *figures, f"{value / shipped - 1:+.2%}", record and f"{value / record - 1:+.3%}"])


def evaluation() -> None:
    from cpesp.evaluate.passengers import Router
    from cpesp.problems.passengers.costs import PassengerCosts
    from cpesp.problems.passengers.formulation import PassengerFormulation

    folder = DATA / "timpasslib/Schweiz_Fernverkehr"
    network = library.read(folder)
    assert isinstance(network, library.EventNetwork)
    timetable = library.read_timetable(folder / "Timetable.csv", network)
    header("Objective", "Compiled", "The evaluator, in numpy", "The referee, with reading")
    for objective in PASSENGER_METRICS:
        formulation = PassengerFormulation(network, objective)
        times = np.array(formulation.solution(timetable), np.int32)
        compiled = PassengerCosts(formulation.contracted, [True] * len(times), np.zeros_like(times), 1, 1)
        calls = (
            partial(compiled.total, times),
            partial(Router(network, pricing_of(network, objective)).costs, timetable),
            partial(judge, folder, folder / "Timetable.csv"),
        )
        row(
            [objective, *(f"{1000 * min(timeit.repeat(call, number=1, repeat=3)):,.1f} ms" for call in calls)]
        )


def frequencies(seconds: float) -> None:
    """OD(n) gives pairs of main stations n times the demand of the others."""
    header(
        "Instance", "Frequencies", "OD", "Perceived time", "Result", "Chosen", "At the highest frequencies"
    )
    cases = [("two-lines", 3, od) for od in (1, 10, 0.1)] + [
        ("two-lines", 5, 1),
        ("bottleneck", 2, 1),
        ("three-lines", 4, 1),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        for name, most, od in cases:
            plan, file = library.read(f"example:{name}"), Path(scratch, "plan.toml")
            assert isinstance(plan, library.RailPlan)
            passed = {stop for line in plan.lines for stop in line.skip}
            demand = [
                d if passed & {d.origin, d.destination} else evolve(d, customers=round(d.customers * od))
                for d in plan.demand
            ]
            lines = tuple(evolve(line, frequency=(1, most)) for line in plan.lines)
            write_instance(file, evolve(plan, lines=lines, demand=tuple(demand)), "toml")
            run = cpesp("solve", file, "--time-limit", seconds if most == 3 else 10)
            price = run.report.get("price_of_fixing_percent")
            fixed = run.report["at_highest_frequencies"] if price is None else f"+{price:.1f}%"
            chosen = ", ".join(map(str, run.report["frequencies"].values()))
            row([name, f"1 to {most}", od, grouped(run.report["objective"]), outcome(run), chosen, fixed])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["travel", "perceived", "evaluation", "frequencies"])
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=FOLDERS)
    given = parser.parse_args()
    warm_up()
    if given.table == "evaluation":
        evaluation()
    elif given.table == "frequencies":
        frequencies(given.seconds)
    else:
        against_shipped(f"{given.table}-time", given.only, given.seconds, given.seed)


if __name__ == "__main__":
    main()
