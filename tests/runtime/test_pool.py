import os
import time
from concurrent.futures import Executor
from queue import SimpleQueue

import pytest

from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph
from cpesp.runtime.finding import Finding
from cpesp.runtime.part import Part
from cpesp.runtime.pool import WorkerLost, WorkerPool
from cpesp.runtime.worker import publish


def test_it_is_an_executor_over_other_processes():
    with WorkerPool(2) as pool:
        assert isinstance(pool, Executor)
        assert list(pool.map(pow, [2, 3, 4], [2, 2, 2])) == [4, 9, 16]
        assert pool.submit(os.getpid).result() != os.getpid()
        assert pool.submit(print, "noise on the worker's standard output").result() is None
        with pytest.raises(ZeroDivisionError):
            pool.submit(divmod, 1, 0).result()


def test_reports_arrive_and_a_lost_or_aborted_call_costs_only_itself():
    reports = SimpleQueue()
    with WorkerPool(1) as pool:
        pool.submit_reporting(reports.put, publish, "early").result()
        assert reports.get_nowait() == "early"
        with pytest.raises(WorkerLost):
            pool.submit(os._exit, 1).result()
        sleeper = pool.submit(time.sleep, 1000)
        while not sleeper.running():
            time.sleep(0.01)
        sleeper.abort()
        assert pool.submit(abs, -1).result() == 1


def test_a_part_believes_times_over_claims():
    part = Part(Graph(2, [Edge(0, 1, window(10, 2, 5, 1))]), 1)
    part.absorb(Finding([0, 9]))
    assert part.times is None
    part.absorb(Finding([0, 4]))
    part.absorb(Finding(bound=3, infeasible=True))
    assert (part.cost, part.bound, part.closed) == (2, 0, False)
