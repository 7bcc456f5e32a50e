"""What Windows and macOS do differently, as far as Linux can stand in for them."""

import os
import subprocess
import sys

PLAN = """[[line]]\nname = "Łódź → 東"\ninterval = 10\nstops = ["Zürich", "Plzeň"]\nrun = [4]\n"""
UNGUARDED = """
import multiprocessing, os, signal
multiprocessing.set_start_method("spawn")
del os.fork, os.sched_getaffinity, os.killpg, signal.SIGALRM, signal.setitimer
import cpesp, cpesp.cli
print(cpesp.solve(cpesp.read("example:tiny"), "feasible", engine="sat", workers=2).status)
print(cpesp.cli.run(["solve", "example:trams", "-q"]))
"""


def run(folder, *arguments, **settings):
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=os.environ | settings, capture_output=True
    )


def test_a_script_without_a_main_guard_runs_once_and_needs_no_fork_or_alarm(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    printed = run(tmp_path, "script.py").stdout.decode().splitlines()
    assert (printed[0], printed.count("feasible"), printed[-1]) == ("feasible", 1, "0")


def test_an_old_console_and_a_path_with_spaces_and_accents(tmp_path):
    folder = tmp_path / "Plány měst"
    folder.mkdir()
    (folder / "můj plán.toml").write_text(PLAN, encoding="utf-8")
    files = ["Plány měst/můj plán.toml", "Plány měst/jízdní řád.csv"]
    console = {"PYTHONIOENCODING": "cp1252", "PYTHONWARNDEFAULTENCODING": "1"}
    for command in (
        ["solve", files[0], "--out", files[1]],
        ["report", *files, "--out", "Plány měst/zpráva.html"],
        ["check", *files],
    ):
        done = run(tmp_path, "-m", "cpesp", *command, **console)
        assert (done.returncode, b"Warning" in done.stderr) == (0, False), done.stderr
    assert "Łódź → 東" in (folder / "jízdní řád.csv").read_text(encoding="utf-8")
    refused = run(tmp_path, "-m", "cpesp", "solve", "東.toml", **console)
    assert (refused.returncode, refused.stderr.count(b"\n")) == (2, 1)
