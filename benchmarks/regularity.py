"""Line plans, beside the model of Lückerath et al. on CP-SAT: python -m benchmarks.regularity"""

import sys
from pathlib import Path

from benchmarks.harness import DATA, Measured, cpesp, grouped, header, measure, outcome, row, warm_up

SECONDS, BASELINE_SECONDS = 60, 30
CASES = [
    *(
        (name, "--engine", engine)
        for name in ("lcl", "lcl-requirements")
        for engine in ("auto", "sat", "cpsat")
    ),
    *(
        (name,)
        for name in ("montpellier-10", "plzen-10", "plzen-real", "montpellier-real", "zug-10", "zug-real")
    ),
    ("zug-real", "--allow-simultaneous"),
]


def headways(run: Measured) -> str | None:
    """As the referee sees them. It counts each stop with simultaneous departures as a violation."""
    verdict = run.verdict
    if not verdict:
        return None
    together = f", {verdict['violations']} stops with a clash" if verdict["violations"] else ""
    return f"{verdict['min_headway']}, {verdict['headway_sum']:,}{together}"


def main() -> None:
    warm_up()
    cpesp("solve", DATA / "lineplans/plzen-10.toml", "--work-limit", 2)
    header("Plan", "Minimum, sum", "Objective", "Bound", "Result", "Paper's model", "Its result")
    for name, *options in CASES:
        path = DATA / f"lineplans/{name}.toml"
        run = cpesp("solve", path, "--time-limit", SECONDS, *options)
        if run.verdict and run.verdict["regularity"] != run.report["regularity"]:
            sys.exit(f"the referee disagrees: {run.verdict} against {run.report}")
        theirs: list[str | None] = [None, None]
        if options in ([], ["--engine", "auto"]):
            other = measure(
                [sys.executable, Path(__file__).with_name("paper_model.py"), path, BASELINE_SECONDS], path
            )
            theirs = [headways(other), outcome(other)]
        figures = (grouped(run.report[key]) for key in ("objective", "bound"))
        row([" ".join([name, *options]), headways(run), *figures, outcome(run), *theirs])


if __name__ == "__main__":
    main()
