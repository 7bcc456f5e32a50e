"""A retiming from file to file, for the command and for `cpesp.retime`."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from math import inf
from pathlib import Path

from attrs import evolve

from cpesp._api.under_delays import LOST_UNDER_DELAYS, under_delays
from cpesp.evaluate.delays.from_feed import feed_operation, with_riders
from cpesp.evaluate.gtfs.credit import route_credits
from cpesp.evaluate.gtfs.riders import SMALLEST_SAMPLE, DayRiders
from cpesp.formats.examples import locate
from cpesp.formats.files.atomic import write_text
from cpesp.formats.gtfs.demand import read_counted_riders
from cpesp.formats.gtfs.reading import open_feed, read_feed
from cpesp.formats.gtfs.retimed import write_retimed
from cpesp.formats.tables.sheet import sheet_text
from cpesp.formats.targets import require_targets
from cpesp.model.delays import DEFAULT_RUNS, UnderDelays
from cpesp.model.errors import InputError
from cpesp.model.gtfs.riders import Travel
from cpesp.model.gtfs.schedule import Shifts, schedule_of
from cpesp.model.retiming import Retiming, RetimingRequest, RouteShift
from cpesp.problems.retime.account import account_of
from cpesp.problems.retime.limits import day_with_service, shift_limits
from cpesp.problems.retime.solve import Retimer
from cpesp.runtime.run import OutOfTime, Run

_COPYING_SHARE, _WRITING_SECONDS_PER_ROW = 0.15, 2.2e-6  # the share is of the time that reading took
_FEWEST_CREDITS, _MOST_CREDITS, _CREDIT_SHARE = 4, 24, 0.02
_FEWEST_RUNS, _SCANS_TO_SET_UP, _SIMULATING_SHARE = 4, 3, 0.012


def shifts_path(report: Path) -> Path:
    return report.with_name(f"{report.stem}.shifts.csv")


class FeedRetiming:
    """Making one reads the input. Then comes `search`, and `finish` writes the best that was found."""

    def __init__(
        self,
        source: str | Path,
        demand: Path | None,
        out: Path | None,
        report: Path | None,
        request: RetimingRequest,
        run: Run,
        tell: Callable[[str], None],
    ) -> None:
        self._out, self._report, self._request, self._run = out, report, request, run
        if request.unlock or request.conflicts_first:
            raise InputError("--unlock and --conflicts-first apply to a Netzgrafik, and not to a feed")
        reports = [report, report and shifts_path(report)]
        require_targets([source, demand], reports)
        require_targets([demand], reports, instance=out)  # the source may be named as the target
        path, started = locate(source), run.elapsed
        if not path.exists():
            raise InputError("can't read it: No such file or directory", path)
        if (tables := open_feed(path)) is None:
            raise InputError(
                "this is not a GTFS feed, a zip or a folder with stop_times.txt, and not a Netzgrafik's JSON",
                path,
            )
        self._tables, feed = tables, read_feed(tables)
        if out:
            run.reserve = _COPYING_SHARE * (run.elapsed - started) + _WRITING_SECONDS_PER_ROW * len(
                feed.stop_times.row
            )
        schedule = schedule_of(feed)
        self._date = request.date or feed.normal_weekday()
        day = day_with_service(schedule, self._date, request.window)
        limits, staying = shift_limits(feed, request.max_shifts)
        counted, unused = read_counted_riders(demand, schedule) if demand else (None, [])
        self._remarks = [*staying, *unused, *feed.remarks]
        travel = Travel(schedule, request.window, counted, request.mean_delay or 0)
        self._retimer = Retimer(travel, day, limits, run, tell)
        scan = self._retimer.scan_seconds + 2e-3
        self._credits = int(min(max(_CREDIT_SHARE * run.left / scan, _FEWEST_CREDITS), _MOST_CREDITS))
        run.reserve += (2 * self._credits + 10) * scan * bool(report)
        limit = min(run.options.seconds, run.options.work_limit or inf)
        runs = int(min(max(_SIMULATING_SHARE * limit / scan, _FEWEST_RUNS), DEFAULT_RUNS))
        self._runs = runs if report or request.mean_delay else 0
        run.reserve += 4 * (runs + _SCANS_TO_SET_UP) * scan * bool(self._runs)

    def search(self) -> None:
        with suppress(OutOfTime), self._threads() as threads:
            self._retimer.improve(self._request.best, threads)

    def finish(self) -> Retiming:
        tried = self._under_delays()
        if tried and self._request.mean_delay and tried.change_percent >= 0:
            self._retimer.best, self._retimer.reason, tried = None, LOST_UNDER_DELAYS, None
        best, feed = self._retimer.best, self._retimer.travel.schedule.feed
        result = account_of(
            self._retimer, self._date, [*filter(None, [self._run.lost_to_compiling]), *self._remarks]
        )
        result = evolve(result, under_delays=tried)
        if self._out:
            write_retimed(self._tables, feed, best.shifts if best else Shifts.none(feed), self._out)
        if self._report:
            sheet = sheet_text([RouteShift._fields, *result.shifts])
            write_text(shifts_path(self._report), sheet)
            write_text(self._report, self._page(result, sheet))
        return evolve(result, seconds=self._run.elapsed)

    def _under_delays(self) -> UnderDelays | None:
        best, assessor = self._retimer.best, self._retimer.assessor
        if not (best and assessor and self._runs):
            return None
        riders = assessor.riders
        before, after = (
            with_riders(feed_operation(riders.schedule, riders.day, shifts), riders, minutes)
            for shifts, minutes in zip((None, best.shifts), best.chosen.window)
        )
        return under_delays(before, after, self._request.mean_delay, self._runs, self._run.options)

    def _page(self, result: Retiming, sheet: str) -> str:
        from cpesp.reports.retiming import Evidence, retiming_page

        retimer, evidence = self._retimer, None
        if retimer.best and retimer.assessor:
            with self._threads() as threads:
                sample = DayRiders(retimer.travel, retimer.day, SMALLEST_SAMPLE)
                credits = route_credits(sample, retimer.best.shifts, self._credits, threads)
            evidence = Evidence(retimer.assessor, retimer.best, credits)
        return retiming_page(retimer.travel.schedule.feed.name, result, evidence, sheet)

    @contextmanager
    def _threads(self) -> Iterator[Executor]:
        """A run that is broken off doesn't wait for them."""
        threads = ThreadPoolExecutor(self._run.options.workers)
        try:
            yield threads
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
