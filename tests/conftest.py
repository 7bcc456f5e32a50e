import gc
import os

import pytest
from hypothesis import HealthCheck, settings
from support.feeds import imported  # noqa: F401
from support.inline import inline_workers  # noqa: F401

from cpesp.cli import run
from cpesp.runtime.compiling import compile_clock

gc.set_threshold(100_000)  # with every solver loaded, collecting took a tenth of the time
compile_clock.silent = True  # which test compiles first is chance
_common = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
settings.register_profile("quick", derandomize=True, max_examples=100, **_common)
settings.register_profile("deep", max_examples=3000, **_common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and returns its exit code, output and error text."""

    def command(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return command


@pytest.fixture(autouse=True)
def _each_command_starts_now(monkeypatch):
    monkeypatch.setattr("cpesp.cli.clock._process_age", lambda: 0.0)
