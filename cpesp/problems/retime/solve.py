"""Retiming a feed: the search runs in stages, and the evaluator judges each stage's result."""

from collections.abc import Callable
from concurrent.futures import Executor
from itertools import chain, zip_longest

import numpy as np

from cpesp.evaluate.gtfs.assessment import Assessment, Assessor
from cpesp.evaluate.gtfs.credit import route_credits
from cpesp.evaluate.gtfs.riders import SMALLEST_SAMPLE, DayRiders
from cpesp.model.arrays import Ints
from cpesp.model.gtfs.guarantees import guarantees_of
from cpesp.model.gtfs.riders import Travel
from cpesp.problems.retime.day_kinds import DayKind, day_kinds
from cpesp.problems.retime.search import Search
from cpesp.problems.retime.stretches import cut_into_stretches
from cpesp.runtime.run import Run

_STAGES = (0.4, 0.7, 0.9, 1.0)
_SECONDS_PER_RIDE = 8e-7  # to judge a day by the smallest sample
_LEAST_SEARCH_SCANS = 40  # setting up, a few rounds and judging take as long as this many of those
_JUDGING_SHARE = 0.01  # of the limit, for the other days, each time
_CHOOSING_SHARE = 0.35  # for the search that the best routes are chosen from
_LEAST_TRIES, _VARIABLES_PER_TRY = 2, 50
NO_TIME = "the search was stopped before it had found a gain"


class Retimer:
    """`best` is always fit to hand back, so the work may be broken off at any moment."""

    def __init__(self, travel: Travel, day: int, limits: Ints, run: Run, tell: Callable[[str], None]) -> None:
        self.travel, self.day, self._limits, self._run, self._tell = travel, day, limits, run, tell
        self.kinds: list[DayKind] = []
        self.assessor: Assessor | None = None
        self.best: Assessment | None = None
        self.reason = NO_TIME  # why nothing is changed
        running = travel.schedule.on(day)
        departures = travel.schedule.departures
        self.scan_seconds = _SECONDS_PER_RIDE * int(
            np.sum((departures.last_call - departures.first_call)[running])
        )
        self._judging = 0.0

    def improve(self, most_routes: int | None, threads: Executor) -> None:
        schedule, run = self.travel.schedule, self._run
        if reason := self._why_not_to_try():
            self.reason = reason
            return
        self.kinds = day_kinds(schedule, self.day, self._limits[schedule.departures.trip] > 0)
        guarantees, started = guarantees_of(schedule), run.elapsed
        self.assessor = Assessor(
            self.travel, self.day, self._samples(), 60 * self._limits, guarantees, threads
        )
        self._took_to_judge(run.elapsed - started + 3 * self.scan_seconds)
        if not self.assessor.riders.people.any():
            self.reason = "no rider has a journey that shifts could shorten"
            return
        self._stretches = stretches = cut_into_stretches(schedule, self.kinds, self._limits)
        if run.should_stop():
            return
        search = Search(self.travel, stretches, [kind.day for kind in self.kinds], guarantees, run, threads)
        if most_routes is not None:
            choosing = _CHOOSING_SHARE * run.left
            search.cool(search.first_coldness(choosing), 1, choosing, self._progress)
            shifts = stretches.shifts(search.quenched())
            tried = max(2 * most_routes, int(0.05 * run.left / max(self.scan_seconds, 1e-6)))
            credits = route_credits(DayRiders(self.travel, self.day, SMALLEST_SAMPLE), shifts, tried, threads)
            if not credits:
                self.reason = self.assessor.today().objection
                return
            search.restrict(np.isin(stretches.route, list(credits)[:most_routes]))
        self._search(search, self.assessor)

    def _why_not_to_try(self) -> str:
        departures, running = self.travel.schedule.departures, self.travel.schedule.on(self.day)
        if departures.headway[running].all():
            return "the feed promises only headways on that day, so there are no times to coordinate"
        if not self._limits[departures.trip[running]].any():
            return "no trip of that day may move"
        if (needed := _LEAST_SEARCH_SCANS * self.scan_seconds) > self._run.seconds_left:
            enough = 10 * needed + self._run.elapsed
            return f"the time limit is too short for a feed of this size; give it {enough:,.0f} s or more"
        return ""

    def _samples(self) -> dict[int, int]:
        """Every kind of day is judged, and as many of the days that they stand for as time allows."""
        options = self._run.options
        limit = min(options.seconds * options.workers, options.work_limit or np.inf)
        scans = int(_JUDGING_SHARE * limit / (self.scan_seconds + 2e-3))
        heads = [kind.day for kind in self.kinds[1:]]
        batches = max(scans // (len(heads) + 1), 1)
        rest = [
            int(day) for day in chain(*zip_longest(*(kind.others for kind in self.kinds))) if day is not None
        ]
        return dict.fromkeys(heads, batches * SMALLEST_SAMPLE) | dict.fromkeys(
            rest[: scans // 2], SMALLEST_SAMPLE
        )

    def _search(self, search: Search, assessor: Assessor) -> None:
        """A small network is done early, and starts again until that has stopped paying."""
        run = self._run
        judging = self._judging
        stages = (
            _STAGES if run.left > 30 * judging else _STAGES[1::2] if run.left > 12 * judging else _STAGES[-1:]
        )
        spare = 0.01 * run.left + judging if stages == _STAGES else 0.0  # for mending a refused result
        budget, first, done = run.left, search.first_coldness(run.left), 0.0
        for at, stage in enumerate(stages):
            share = (run.left - spare - self._judging * (len(stages) - at)) * (stage - done) / (1 - done)
            search.cool(first + (1 - first) * done, first + (1 - first) * stage, share, self._progress)
            refused, done = self._judge(search, assessor), stage
            if run.should_stop():
                return
        in_vain, took = 0, budget - run.left
        while in_vain < _LEAST_TRIES + (search.variables / _VARIABLES_PER_TRY) ** 2 and not run.should_stop():
            left, merit = run.left - self._judging, self.best.merit if self.best else 0.0
            if left > took / 3:
                search.cool(search.first_coldness(left), 1, left, self._progress)
            elif refused and left > 0.2 * judging:
                search.cool(_STAGES[-2], 1, left / 2, self._progress)
            else:
                return
            refused = self._judge(search, assessor)
            in_vain = 0 if self.best and self.best.merit > 1.01 * merit else in_vain + 1

    def _judge(self, search: Search, assessor: Assessor) -> bool:
        """Returns whether the result needs mending."""
        started = self._run.elapsed
        found = assessor.assess(self._stretches.shifts(search.quenched()))
        search.heed(found)
        self._took_to_judge(self._run.elapsed - started)
        if found.objection:
            self.reason = NO_TIME if self._run.interrupted else found.objection
        elif self.best is None or found.merit > self.best.merit:
            self.best = found
        return bool(found.objection) or not found.holds_all_day

    def _took_to_judge(self, seconds: float) -> None:
        """As much is kept back for the next time, unless the clock must not matter."""
        self._judging = 0.0 if self._run.repeatable else seconds

    def _progress(self, coldness: float) -> None:
        best = f"; best so far {self.best.chosen.window.percent:+.2f}%" if self.best else ""
        self._tell(f"annealing, {coldness:.0%} cooled{best}")
