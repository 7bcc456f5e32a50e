"""Retiming the Netzgrafik editor's samples, as the referee sees it: python -m benchmarks.netzgrafik"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.harness import DATA, SHARED, cpesp, grouped, header, row, warm_up

# By a search that shifts whole lines, without locks or wanted connections.
TRIAL_PERCENT = {"swiss": -6.9, "olten-luzern": -8.9, "luzern-old": -10.2}
_COUNTS = ("warnings", "headway_conflicts", "train_sets")
_HARMS = ("legs_sped_up", "stops_too_short", "other_changes")


def judged(source: Path, target: Path) -> dict[str, Any]:
    """The run ends here if the operator has lost anything."""
    command: list[Any] = [sys.executable, SHARED / "netzgrafik_referee.py", source, target]
    verdict: dict[str, Any] = json.loads(subprocess.check_output(command))
    if any(verdict[name][1] > verdict[name][0] for name in _COUNTS) or any(verdict[name] for name in _HARMS):
        sys.exit(f"the referee rejects {source.name}: {verdict}")
    return verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=TRIAL_PERCENT, default=list(TRIAL_PERCENT))
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    warm_up()
    header("Drawing", "Locks", "Seconds", "MB", "Shifting lines", "Mean journey", "Conflicts", "Train sets")
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.only:
            source, target = DATA / f"netzgrafik/{name}.json", Path(scratch, "better.json")
            for seconds, unlock in ((given.seconds, True), (5, True), (given.seconds, False)):
                run = cpesp(
                    "retime", source, "--out", target, "--time-limit", seconds, *["--unlock"] * unlock
                )
                verdict = judged(source, target)
                before, after = verdict["minutes"]
                cells = [name, "freed" if unlock else "kept", f"{run.seconds:.1f}", grouped(run.megabytes)]
                cells += [f"{TRIAL_PERCENT[name]}%" if unlock else "", f"{after / before - 1:+.2%}"]
                row([*cells, *("{} to {}".format(*verdict[count]) for count in _COUNTS[1:])])


if __name__ == "__main__":
    main()
