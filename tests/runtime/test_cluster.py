"""A real scheduler and worker processes on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest

import cpesp
from cpesp.runtime.cluster import ClusterPool
from cpesp.runtime.pool import WorkerLost
from cpesp.runtime.worker import publish

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    address, folder = free_address(), tmp_path_factory.mktemp("dask")
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", address.rpartition(":")[2]],
        *[["worker", address, "--nthreads", "1", "--no-nanny"]] * 2,
    ]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *command, *common], cwd=folder, stderr=subprocess.DEVNULL
        )
        for command in commands
    ]
    try:
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_calls_return_raise_report_and_end(cluster):
    with ClusterPool(cluster[0]) as pool:
        assert pool.threads == 2
        assert pool.submit(divmod, 7, 2).result() == (3, 1)
        assert isinstance(pool.submit(divmod, 7, 0).exception(), ZeroDivisionError)
        assert isinstance(pool.submit(os._exit, 1).exception(), WorkerLost)
        heard = []
        script = f"import os, time, {publish.__module__} as own; own.publish(os.getpid()); time.sleep(600)"
        call = pool.submit_reporting(heard.append, exec, script)
        wait_until(lambda: heard)
        call.abort()
        wait_until(lambda: not psutil.pid_exists(heard[0]))


def test_a_cluster_gives_what_local_workers_give(cluster):
    network = cpesp.read("example:regional")
    remote = cpesp.solve(network, work_limit=0.3, scheduler=cluster[0])
    assert remote.timetable == cpesp.solve(network, work_limit=0.3, workers=2).timetable


def test_a_killed_worker_costs_only_its_own_work(cluster, cli):
    address, (victim, _) = cluster
    killer = threading.Timer(1.5, victim.kill)
    killer.start()
    code, printed, _ = cli("solve", "example:regional", "--scheduler", address, "--time-limit", 10, "--json")
    killer.join()
    network = cpesp.read("example:regional")
    first = cpesp.check(network, cpesp.solve(network, "feasible").timetable).metrics["slack"]
    assert code == 0 and json.loads(printed)["objective"] < first / 2
    assert victim.poll() is not None


def test_an_unreachable_scheduler_is_one_line(cli, monkeypatch):
    monkeypatch.setattr("cpesp.runtime.cluster._CONNECT_SECONDS", 0.3)
    code, _, error = cli("solve", "example:tiny", "--scheduler", free_address())
    assert code == 2 and error.count("\n") == 1 and "can't reach a Dask scheduler" in error
