"""Retiming a drawing: the workers search, and the evaluator prices all that they report."""

from collections.abc import Callable, Sequence
from itertools import accumulate

from cpesp.evaluate.delays.from_drawing import drawing_operation
from cpesp.evaluate.delays.simulation import simulate_operation
from cpesp.evaluate.netzgrafik import headway_conflicts, journey_seconds, objections
from cpesp.model.delays import SEARCH_STREAM, Delays
from cpesp.model.netzgrafik import HOUR, Drawing
from cpesp.problems.netzgrafik import jobs
from cpesp.problems.netzgrafik.problem import DrawingProblem
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts

_PER_SECOND, _PER_CONFLICT = 1000, 10**9
_SEARCH_RUNS = 40
_LONGEST_PER_CHAIN = 0.5  # times the square of their number; a small drawing needs no more


class DrawingRetimer:
    """`best` is always fit to hand back, so the work may be broken off at any moment."""

    def __init__(self, problem: DrawingProblem) -> None:
        self.problem = problem
        self._part = Part(problem, 1, [0] * len(problem.drawing.points), self._price)
        self._today = self._part.cost

    def _price(self, minutes: Sequence[int]) -> int | None:
        before, people, limits, unlock, conflicts_first, delay_share = self.problem
        after = before.shifted(minutes)
        if any(objections(before, after, limits, unlock)):
            return None
        journey = round(_PER_SECOND * float((journey_seconds(after) * people).sum()))
        if delay_share:
            delays = Delays(100 * delay_share, _SEARCH_RUNS, stream=SEARCH_STREAM)
            found = simulate_operation(drawing_operation(after, people), delays, stability=False)
            journey = round(60 * _PER_SECOND * (found.journey or 0))
        return journey + (_PER_CONFLICT * len(headway_conflicts(after)) if conflicts_first else 0)

    def improve(self, run: Run, tell: Callable[[str], None]) -> None:
        part, longest = self._part, _LONGEST_PER_CHAIN * len(self.problem.drawing.chains) ** 2

        def plan(_: object, share: float) -> Job | None:
            return (
                Job(jobs.search, min(share, longest + 3))
                if part.started.total() < run.options.workers
                else None
            )

        def on_news() -> None:
            today, now = ((cost or 0) % _PER_CONFLICT for cost in (self._today, part.cost))
            tell(f"annealing; best so far {now / (today or 1) - 1:+.2%}")

        solve_parts(run, [part], plan, on_news)

    @property
    def best(self) -> Drawing | None:
        if self._part.cost == self._today:
            return None
        return self.problem.drawing.shifted(_tidied(self.problem, self._part.times or []))


def _tidied(problem: DrawingProblem, minutes: list[int]) -> list[int]:
    """A shift by a whole interval changes only which train the drawing shows, so it is taken back."""
    tidy, chains = list(minutes), problem.drawing.chains
    for chain, first, limit in zip(
        chains, accumulate((4 * len(c.out.legs) for c in chains), initial=0), problem.limits
    ):
        interval, size = chain.out.trainrun.interval // 60, 2 * len(chain.out.legs)
        held = limit is not None or (
            not problem.unlock and any(p.locked for p in (*chain.out.points, *chain.back.points))
        )
        if HOUR % (60 * interval) == 0 and not held:
            whole = round(minutes[first] / interval) * interval
            for at in range(first, first + size):
                tidy[at], tidy[at + size] = tidy[at] - whole, tidy[at + size] + whole
    return tidy
