"""The best timetable so far. Nothing gets in here, or out to the user, without passing the evaluator."""

import logging
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from attrs import frozen

from cpesp.model.certificate import Certificate
from cpesp.model.numbers import Number
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.runtime.run import Run

log = logging.getLogger("cpesp")
_CHECKPOINT_SECONDS = 3.0
_EXIT_SECONDS = 0.05


class Progress(NamedTuple):
    objective: Number | None
    bound: Number | None
    context: str = ""  # which level this is, or how the levels before it stand


@frozen
class Watch:
    """How the command line follows a run."""

    on_progress: Callable[[Progress], None] = lambda _: None
    on_timetable: Callable[[Timetable], None] = lambda _: None
    on_ideal: Callable[[Timetable], None] = lambda _: None
    on_result: Callable[[Result], None] = lambda _: None  # what to return if the run is cut short
    on_certificate: Callable[[Certificate], None] | None = None  # asks for one


class Incumbent:
    def __init__(
        self,
        run: Run,
        watch: Watch,
        judge: Callable[[Timetable], Verdict],
        value: Callable[[Verdict], Number] | None = None,
        cost: Callable[[Verdict], Number] | None = None,
    ) -> None:
        """`value` is what the user sees. `cost` ranks timetables, lowest first, if the value doesn't."""
        self._run, self._watch, self._judge, self._value = run, watch, judge, value
        self._cost = cost or value or (lambda _: 0)
        self._least_cost: Number = 0
        self._proved: bool | None = None
        self.timetable: Timetable | None = None
        self.metrics: Mapping[str, Any] = {}
        self.objective: Number | None = None
        self.bound: Number | None = None
        self.context = ""
        self._pending: Callable[[], Timetable] | None = None
        self._estimate: Number | None = None
        self._next_checkpoint = self._judging_seconds = 0.0

    def start_from(self, timetable: Timetable | None) -> None:
        if timetable is None:
            return
        if broken := self._judge(timetable).violations:
            log.warning("the start timetable is not used: %s", broken[0].message)
        else:
            self.offer(lambda: timetable)

    def offer(self, build: Callable[[], Timetable]) -> None:
        began = time.monotonic()
        timetable = build()
        verdict = self._judge(timetable)
        if verdict.violations:
            raise AssertionError(f"a solver returned an invalid timetable: {verdict.violations[0].message}")
        cost = self._cost(verdict)
        # The later of two equals wins, so the result doesn't depend on when checkpoints fall.
        if self.timetable is None or cost <= self._least_cost:
            self.timetable, self.metrics, self._least_cost = timetable, verdict.metrics, cost
            self.objective = self._value(verdict) if self._value else None
            self._watch.on_timetable(timetable)
        self._judging_seconds = took = time.monotonic() - began
        self._run.reserve = max(self._run.reserve, 1.5 * took + _EXIT_SECONDS)
        self._next_checkpoint = time.monotonic() + max(_CHECKPOINT_SECONDS, 20 * took)
        self._report()

    def announce(self, estimate: Number, build: Callable[[], Timetable]) -> None:
        """Building and judging a timetable takes a while, so it waits for the next checkpoint."""
        self._estimate, self._pending = estimate, build

    def bounded(self, bound: Number, proved: bool | None = None) -> None:
        """Without `proved`, a result is optimal if it meets the bound. Checkpoints are taken here."""
        self.bound, self._proved = bound, proved
        in_time = not self._run.interrupted and self._run.seconds_left > self._judging_seconds
        if self._pending and in_time and time.monotonic() >= self._next_checkpoint:
            self.settle()
        self._report()

    def settle(self) -> None:
        pending, self._pending = self._pending, None
        if pending:
            self.offer(pending)

    def result(self) -> Result:
        self.settle()
        return self._verified_result()

    def _verified_result(self) -> Result:
        if self.timetable is None:
            cause = "interrupted" if self._run.interrupted else "the limit was reached"
            reason = "; ".join(filter(None, (f"{cause} before any answer", self._run.lost_to_compiling)))
            return Result(status="unknown", seconds=self._run.elapsed, reason=reason)
        proved = False if self._pending else self._proved
        if proved is None:
            proved = self.objective is not None and self.objective == self.bound
        return Result(
            status="optimal" if proved else "feasible",
            timetable=self.timetable,
            objective=self.objective,
            bound=self.bound,
            details=self.metrics,
            reason="" if proved else self._run.lost_to_compiling,
            seconds=self._run.elapsed,
        )

    def refuted(self, reason: str) -> Result:
        return Result(status="infeasible", seconds=self._run.elapsed, reason=reason)

    def _report(self) -> None:
        if self.timetable is not None:
            self._watch.on_result(self._verified_result())
        self._watch.on_progress(
            Progress(self._estimate if self._pending else self.objective, self.bound, self.context)
        )
