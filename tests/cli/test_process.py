"""Behaviour that only a real process shows."""

import json
import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import cpesp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
SOLVE = [sys.executable, "-m", "cpesp", "solve", "example:regional", "--workers", "2"]


def wait_until(condition):
    for _ in range(3000):
        if result := condition():
            return result
        time.sleep(0.02)
    pytest.fail("it never happened")


def processes():
    """The parent of each living process."""
    found = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent = stat.read_text().rpartition(")")[2].split()[:2]
        except OSError:
            continue
        if state != "Z":
            found[int(stat.parent.name)] = int(parent)
    return found


@pytest.fixture
def solving(tmp_path):
    """A run that has written a timetable and has both workers busy."""
    command = [*SOLVE, "--time-limit", "500", "--json", "--out", tmp_path / "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        wait_until((tmp_path / "out").exists)
        workers = wait_until(
            lambda: len(ids := [p for p, up in processes().items() if up == process.pid]) == 2 and ids
        )
        yield process, workers
        process.kill()


def written_slack(tmp_path):
    network = cpesp.read("example:regional")
    verdict = cpesp.check(network, cpesp.read_timetable(tmp_path / "out", network))
    assert not verdict.violations
    return verdict.metrics["slack"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_returns_the_best_timetable_and_leaves_no_process(solving, tmp_path, number):
    process, workers = solving
    process.send_signal(number)
    printed, error = process.communicate(timeout=60)
    assert (process.returncode, json.loads(printed)["objective"]) == (0, written_slack(tmp_path))
    assert "Traceback" not in error
    assert not processes().keys() & set(workers)


def test_a_run_outlives_a_worker_and_no_worker_outlives_a_crash(solving, tmp_path):
    process, workers = solving
    first = written_slack(tmp_path)
    os.kill(workers[0], signal.SIGKILL)
    wait_until(lambda: written_slack(tmp_path) < first)
    workers = [pid for pid, parent in processes().items() if parent == process.pid]
    assert process.poll() is None
    process.kill()
    wait_until(lambda: not processes().keys() & set(workers))


def test_a_terminal_gets_a_live_line():
    controller, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(
        [*SOLVE, "--time-limit", "1.5"], stdout=subprocess.DEVNULL, stderr=terminal, env=environment
    )
    shown = os.read(controller, 1 << 16)
    os.close(controller)
    os.close(terminal)
    assert b"gap" in shown
    assert b"\x1b[2K" in shown
