"""Simulating delays, and planning for them: python -m benchmarks.delays"""

from pathlib import Path

from benchmarks.harness import DATA, cpesp, grouped, header, print_tables, row

SCHWEIZ, ZUG = DATA / "timpasslib/Schweiz_Fernverkehr", (DATA / "gtfs/zug.zip", "--date", "2020-12-15")
DELAYS, CONFIRMING = ("--mean-delay", 5), ("--mean-delay", 5, "--seed", 99)


def speed(*_: object) -> None:
    header("Input", "Runs", "Seconds", "MB")
    for name, source, counts in (
        (SCHWEIZ.name, (SCHWEIZ, SCHWEIZ / "Timetable.csv"), (100, 1000, 4000)),
        ("Zug", ZUG, (10, 100)),
    ):
        for runs in counts:
            run = cpesp("simulate", *source, *DELAYS, "--runs", runs)
            row([name, grouped(run.report["runs"]), f"{run.seconds:.1f}", grouped(run.megabytes)])


def solving(folder: Path, seconds: float) -> None:
    header("Instance", "Optimised", "Journey on paper", "Simulated", "Missed changes", "MB")
    for instance in (DATA / "timpasslib/Erding_NDP_S020", SCHWEIZ):
        for words, options in (("on paper", ()), ("for delays", DELAYS)):
            limit = "--objective", "travel-time", "--time-limit", seconds
            run = cpesp("solve", instance, *limit, "--out", folder / "times.csv", *options, judged=False)
            found = cpesp("simulate", instance, folder / "times.csv", *CONFIRMING, "--runs", 400).report
            cells = [
                f"{found[name]:.2f}" for name in ("planned_journey", "journey", "missed_transfers_percent")
            ]
            row([instance.name, words, *cells[:2], f"{cells[2]}%", grouped(run.megabytes)])


def retiming(folder: Path, seconds: float) -> None:
    header("Input", "Optimised", "On paper", "Simulated", "Remains", "Missed changes", "MB")
    for (source, *day), more in ((ZUG, ()), ((DATA / "netzgrafik/swiss.json",), ("--unlock",))):
        before = cpesp("simulate", source, *day, *CONFIRMING).report
        target = folder / Path(source).name
        for words, options in (("on paper", ()), ("for delays", DELAYS)):
            run = cpesp("retime", source, *day, *more, "--time-limit", seconds, "--out", target, *options)
            after = cpesp("simulate", target, *day, *CONFIRMING).report
            paper, real = (after[name] / before[name] - 1 for name in ("planned_journey", "journey"))
            missed = "{:.1f}% to {:.1f}%".format(
                *(each["missed_transfers_percent"] for each in (before, after))
            )
            row(
                [
                    target.stem,
                    words,
                    f"{paper:+.2%}",
                    f"{real:+.2%}",
                    f"{real / paper:.0%}",
                    missed,
                    grouped(run.megabytes),
                ]
            )


if __name__ == "__main__":
    print_tables(__doc__, speed, solving, retiming)
