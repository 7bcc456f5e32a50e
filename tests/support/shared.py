"""The real inputs and the independent referee, which live beside the checkout."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
DATA = SHARED / "data"
needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="the real inputs in ../shared are absent")


def referee(instance, timetable, *more):
    command = [sys.executable, SHARED / "referee.py", instance, timetable, *more]
    return json.loads(subprocess.run(command, capture_output=True, text=True).stdout)
