"""A Netzgrafik's retiming from file to file, for the command and for `cpesp.retime`."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from attrs import evolve

from cpesp._api.under_delays import LOST_UNDER_DELAYS, under_delays
from cpesp.evaluate.delays.from_drawing import drawing_operation
from cpesp.evaluate.netzgrafik import headway_conflicts, journey_seconds, objections, train_sets, travellers
from cpesp.formats.examples import locate
from cpesp.formats.files.atomic import replacing, write_text
from cpesp.formats.files.text import TextFile, read_text
from cpesp.formats.netzgrafik.demand import read_node_demand
from cpesp.formats.netzgrafik.reading import read_drawing
from cpesp.formats.netzgrafik.writing import retimed_text
from cpesp.formats.targets import require_targets
from cpesp.model.delays import DEFAULT_RUNS
from cpesp.model.errors import InputError
from cpesp.model.retiming import Change, NetzgrafikRetiming, RetimingRequest
from cpesp.model.words import counted
from cpesp.problems.netzgrafik.account import conflicts_left, contradictions, new_meetings, train_shifts
from cpesp.problems.netzgrafik.problem import DrawingProblem, chain_limits
from cpesp.problems.netzgrafik.solve import DrawingRetimer
from cpesp.runtime.run import OutOfTime, Run

_NO_GAIN = "the search has found no gain that costs the operator nothing"
_SIMULATING_SECONDS = 1.0


class DrawingRetiming:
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
        self._out, self._report, self._run, self._tell, self._counted = out, report, run, tell, bool(demand)
        require_targets([source, demand], [report])
        require_targets([demand], [report, out])  # the source may be named as the target
        if request.is_for_a_day:
            raise InputError("a Netzgrafik is the same all day, so --date, --window and --best don't apply")
        started, self._path = run.elapsed, locate(source)
        self._file = read_text(self._path)
        before = read_drawing(self._file)
        wanted, unused = read_node_demand(demand, before) if demand else (before.gravity(), [])
        self._journeys = journey_seconds(before)
        people = travellers(wanted, self._journeys)
        stranded = sum(1 for pair, count in wanted.items() if count and not people[pair]) if demand else 0
        self._remarks = [*contradictions(before), *unused]
        self._remarks += [f"{counted(stranded, 'pair')} of the demand can't be travelled"] * bool(stranded)
        limits, judging = chain_limits(before, request.max_shifts), run.elapsed - started
        self._retimer = DrawingRetimer(
            DrawingProblem(
                before,
                people,
                limits,
                request.unlock,
                request.conflicts_first,
                (request.mean_delay or 0) / 100,
            )
        )
        self._percent, self._simulating = request.mean_delay, bool(report or request.mean_delay)
        run.reserve = 0.1 + judging * (3 + 6 * bool(report)) + _SIMULATING_SECONDS * self._simulating

    def search(self) -> None:
        with suppress(OutOfTime):
            self._retimer.improve(self._run, self._tell)

    def finish(self) -> NetzgrafikRetiming:
        problem, best = self._retimer.problem, self._retimer.best
        after, before, text, tried, reason = problem.drawing, problem.drawing, None, None, _NO_GAIN
        if best and self._simulating:
            days = (drawing_operation(each, problem.people) for each in (before, best))
            tried = under_delays(next(days), next(days), self._percent, DEFAULT_RUNS, self._run.options)
            if self._percent and tried.change_percent >= 0 and not problem.conflicts_first:
                best, tried, reason = None, None, LOST_UNDER_DELAYS
        if best:  # it is judged as the editor will read it
            after = read_drawing(TextFile(self._file.name, text := retimed_text(self._file, before, best)))
            if fault := next(objections(before, after, problem.limits, problem.unlock), None):
                raise AssertionError(f"a retimed drawing is invalid: {fault}")
        journeys = self._journeys, journey_seconds(after) if best else self._journeys
        locks = 0 if problem.unlock else sum(point.locked for _, point in before.points)
        remarks = [
            self._run.lost_to_compiling,
            f"{counted(locks, 'locked time')} held; --unlock frees them" * bool(locks),
        ]
        result = NetzgrafikRetiming(
            status="improved" if best else "unchanged",
            reason="" if best else reason,
            under_delays=tried,
            demand="counted" if self._counted else "modelled",
            journey=Change(*(float((each * problem.people).sum()) / 60 for each in journeys)),
            conflicts=Change(*(len(headway_conflicts(each)) for each in (before, after))),
            train_sets=Change(train_sets(before), train_sets(after)),
            shifts=tuple(train_shifts(before, after)),
            meetings=tuple(new_meetings(before, after)),
            conflicts_left=tuple(conflicts_left(problem, after)),
            remarks=tuple(dict.fromkeys(filter(None, [*remarks, *self._remarks]))),
        )
        if self._out:
            content = self._path.read_bytes() if text is None else text.encode()
            with replacing(self._out) as stream:
                stream.write(content)
        if self._report:
            from cpesp.reports.netzgrafik import drawing_page

            write_text(self._report, drawing_page(result, (before, after), journeys, problem.people))
        return evolve(result, seconds=self._run.elapsed)
