"""Keeping the workers busy on a set of parts, and sharing the time among them by size."""

import heapq
import logging
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from cpesp.runtime.budget import Budget
from cpesp.runtime.finding import Finding
from cpesp.runtime.part import Job, Part
from cpesp.runtime.pool import WorkerCall, WorkerLost
from cpesp.runtime.run import Run

log = logging.getLogger("cpesp")
_POLL_SECONDS = 0.05
_SMALLEST_BUDGET = 0.02
_LOSSES_PER_WORKER = 3

# Given a part and what one worker may still spend on it, the next job, or None to wait.
Planner = Callable[[Part[Any], float], Job | None]


class _Assignment(NamedTuple):
    place: int
    job: Job
    budget: Budget
    call: WorkerCall


def solve_parts(
    run: Run, parts: Sequence[Part[Any]], plan: Planner, on_news: Callable[[], None] = lambda: None
) -> None:
    """Works until all parts are closed, one is infeasible, no job is left or the run is over."""
    scheduler = _Scheduler(run, parts, plan, on_news)
    try:
        scheduler.work()
    finally:
        scheduler.abandon()
    scheduler.read_reports()


class _Scheduler:
    """A repeatable run takes results in the order the jobs began, so timing decides nothing."""

    def __init__(
        self, run: Run, parts: Sequence[Part[Any]], plan: Planner, on_news: Callable[[], None]
    ) -> None:
        self._run, self._parts, self._plan, self._on_news = run, parts, plan, on_news
        self._open = {place for place, part in enumerate(parts) if not part.closed}
        self._open_size = sum(parts[place].size for place in self._open)
        self._neediest = sorted(self._need(place) for place in self._open)
        self._assignments: list[_Assignment] = []
        self._inbox: SimpleQueue[tuple[int, int, Finding] | None] = SimpleQueue()
        self._refuted = False
        self._losses = 0
        run.pricing_seconds = max([run.pricing_seconds, *(part.pricing_seconds for part in parts)])

    def work(self) -> None:
        while self._open and not self._refuted and not self._run.should_stop():
            self._assign()
            if not self._assignments:
                return
            try:
                report = self._inbox.get(timeout=max(min(_POLL_SECONDS, self._run.seconds_left), 0))
            except Empty:
                report = None
            if not self._run.repeatable:
                self.read_reports(report)
            self._collect()
            self._on_news()
            if all(self._parts[place].closed for place in self._open):  # the listener may know more
                return

    def abandon(self) -> None:
        for assignment in list(self._assignments):
            self._release(assignment, self._elapsed(assignment))

    def read_reports(self, first: tuple[int, int, Finding] | None = None) -> None:
        """Pricing may be slower than reporting, so each job's latest times stand for all before."""
        latest: dict[tuple[int, int], Finding] = {}
        for report in filter(None, (first, *(self._inbox.get() for _ in range(self._inbox.qsize())))):
            job, new = report[:2], report[2]
            old = latest.get(job, new)
            latest[job] = new._replace(times=new.times or old.times, bound=max(new.bound, old.bound))
        for (place, _), finding in latest.items():
            self._absorb(place, finding)

    def _need(self, place: int) -> tuple[float, int, int]:
        part = self._parts[place]
        return part.spent / part.size, part.size, place

    def _assign(self) -> None:
        run = self._run
        while self._neediest and run.left > _SMALLEST_BUDGET:
            free = run.options.workers - sum(assignment.job.threads for assignment in self._assignments)
            if free <= 0:
                return
            need = heapq.heappop(self._neediest)
            place = need[2]
            if place not in self._open or need != self._need(place):
                continue
            part = self._parts[place]
            job = self._plan(
                part, self._left_for_one() * min(1, run.options.workers * part.size / self._open_size)
            )
            if job is not None:
                self._start(place, job)

    def _left_for_one(self) -> float:
        """Work is booked when a job ends; a second job must not count on what a running one will use."""
        run = self._run
        if not run.repeatable:
            return run.left
        booked = sum(assignment.budget.amount * assignment.job.threads for assignment in self._assignments)
        return min(run.left, run.left * run.options.workers - booked)

    def _start(self, place: int, job: Job) -> None:
        part, budget = self._parts[place], self._run.budget(max(job.amount, _SMALLEST_BUDGET))
        seed = self._run.next_seed()
        call = self._run.pool.submit_reporting(
            lambda finding: self._inbox.put((place, seed, finding)),
            job.function,
            *(part.problem, part.times, budget, seed, *job.arguments),
        )
        call.add_done_callback(lambda _: self._inbox.put(None))
        self._assignments.append(_Assignment(place, job, budget, call))
        part.started[job.function] += 1
        part.running[job.function] += 1
        part.spent += budget.amount * job.threads
        heapq.heappush(self._neediest, self._need(place))

    def _collect(self) -> None:
        """One result at a time, so that what starts next never depends on what else has ended."""
        candidates = self._assignments[:1] if self._run.repeatable else self._assignments
        ended = next((assignment for assignment in candidates if assignment.call.done()), None)
        if ended is None:
            return
        self._inbox.put(None)
        try:
            finding = ended.call.result()
        except (WorkerLost, MemoryError) as error:
            self._losses += 1
            if self._losses > _LOSSES_PER_WORKER * self._run.options.workers:
                self._run.interrupted = True
            log.warning("%s; the search goes on without its work", str(error) or "a worker ran out of memory")
            finding = Finding()
        self._release(ended, max(finding.work, 1e-3) if self._run.repeatable else self._elapsed(ended))
        if finding.exhausted:
            self._parts[ended.place].exhausted.add(ended.job.function)
        self._absorb(ended.place, finding)

    def _elapsed(self, assignment: _Assignment) -> float:
        return assignment.budget.open().spent

    def _release(self, assignment: _Assignment, used: float) -> None:
        place, job, budget, call = assignment
        call.abort()
        self._assignments.remove(assignment)
        self._run.work_done += used * job.threads
        self._parts[place].running[job.function] -= 1
        self._parts[place].spent += (used - budget.amount) * job.threads
        heapq.heappush(self._neediest, self._need(place))

    def _absorb(self, place: int, finding: Finding) -> None:
        part = self._parts[place]
        part.absorb(finding)
        self._run.pricing_seconds = max(self._run.pricing_seconds, part.pricing_seconds)
        self._refuted |= part.infeasible
        if part.closed and place in self._open:
            self._open.remove(place)
            self._open_size -= part.size
            for assignment in [a for a in self._assignments if a.place == place]:
                self._release(assignment, self._elapsed(assignment))
