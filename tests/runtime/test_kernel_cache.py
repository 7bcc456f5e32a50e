import os
import subprocess
import sys

import pytest

from cpesp.runtime.compiling import NOTICE

HEAD = "from cpesp.runtime.jit import kernel\n"
CALLER = HEAD + "from toy import inner\n\n@kernel\ndef outer(x):\n    return inner.scaled(x) + 1\n"
CALLEE = HEAD + "from toy.factor import FACTOR\n\n@kernel\ndef scaled(x):\n    return FACTOR * x\n"
PROGRAM = "from toy.outer import outer; print(outer(10), outer.stats.cache_misses.total())"


@pytest.fixture
def start(tmp_path):
    """Starts a program on a package of two kernels, in a folder with a space and an accent."""
    package = tmp_path / "café bar" / "toy"
    package.mkdir(parents=True)
    for name, text in {"__init__": "", "outer": CALLER, "inner": CALLEE, "factor": "FACTOR = 2\n"}.items():
        (package / f"{name}.py").write_text(text)

    def begin(program=PROGRAM, **more):
        settings = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"} | more
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(
            [sys.executable, "-c", program], cwd=package.parent, env=os.environ | settings, **pipes
        )

    return begin


def kernels(tmp_path):
    return list((tmp_path / "cache").rglob("*.kernel"))


def test_runs_at_once_compile_once_and_no_stale_or_damaged_kernel_runs(start, tmp_path):
    together = [each.communicate() for each in (start(), start())]
    assert sorted(printed for printed, _ in together) == ["21 0\n", "21 1\n"]
    assert ("21 1\n", f"{NOTICE}\n") in together
    assert start().communicate() == ("21 0\n", "")
    (tmp_path / "café bar/toy/factor.py").write_text("FACTOR = 3\n")
    assert start().communicate()[0] == "31 1\n"
    assert len(kernels(tmp_path)) == 2
    for file in kernels(tmp_path):
        content = bytearray(file.read_bytes())
        content[len(content) // 3] ^= 1
        file.write_bytes(content)
    assert start().communicate()[0] == "31 1\n"


def test_the_caller_hears_that_a_worker_compiles(start):
    program = """
from cpesp.model.options import Options
from cpesp.runtime.run import Run
with Run(Options(time_limit=1e-3)) as run:
    print(run.lost_to_compiling)
    run.pool.submit(eval, "__import__('toy.outer').outer.outer(1)").result()
    print(run.lost_to_compiling)
"""
    printed, error = start(program).communicate()
    assert (printed.startswith("\ncompiling took"), error) == (True, f"{NOTICE}\n")


def test_an_installation_that_cannot_be_written_uses_the_users_cache_folder(start, tmp_path):
    (tmp_path / "café bar/toy/__pycache__").touch()  # a file in the folder's way stops even root
    settings = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "cache")}
    assert [start(**settings).communicate()[0] for _ in range(2)] == ["21 1\n", "21 0\n"]
    assert len(kernels(tmp_path)) == 2


def test_what_was_compiled_before_a_run_is_ended_is_kept(start, tmp_path):
    killed = "from toy.inner import scaled; import os; scaled(1); os._exit(9)"
    assert (start(killed).wait(), len(kernels(tmp_path))) == (9, 1)
    again = "from toy.inner import scaled; scaled(1); print(scaled.stats.cache_misses.total())"
    assert start(again).communicate() == ("0\n", "")
