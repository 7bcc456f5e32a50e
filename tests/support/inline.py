"""Running jobs in the test's own process, so that hundreds of small cases don't each start a worker."""

import pytest

from cpesp.runtime.pool import WorkerCall, WorkerPool


def _run_at_once(_pool, on_report, function, *arguments):
    call = WorkerCall(b"", on_report)
    call.set_result(function(*arguments))
    return call


@pytest.fixture(scope="module")
def inline_workers():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(WorkerPool, "submit_reporting", _run_at_once)
        yield
