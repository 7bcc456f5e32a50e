"""The most attractive bus network for some buses, or the fewest buses for some attractiveness."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from cpesp.evaluate.fleet import fleet_size
from cpesp.evaluate.instance import judge
from cpesp.model.bus_network import Acceptance, RouteRules
from cpesp.model.errors import InputError
from cpesp.model.plan.lines import FirstDepartures, LinePlan
from cpesp.problems.design import jobs
from cpesp.problems.design.bus_plans import plan_hops, plan_of
from cpesp.problems.design.bus_routes import Layout
from cpesp.problems.design.jobs import Design
from cpesp.problems.design.town import Town
from cpesp.runtime.calls import answers
from cpesp.runtime.run import Run

METHODS = ("auto", "paper")
_PHASES_SHARE, _LONGEST_PHASES = 0.06, 15.0
_TRIALS_SHARE, _ONE_FREQUENCY_SHARE = 0.12, 0.7
_ROUND_SECONDS, _MOST_ROUNDS = 4.0, 30
_EXIT_SECONDS = 0.5


class DesignedPlan(NamedTuple):
    plan: LinePlan
    timetable: dict[str, int]
    buses: int
    routes: int
    riders: float


class DesignSearch:
    """`on_design` hears of each better design within the buses that are being tried."""

    def __init__(
        self,
        town: Town,
        acceptance: Acceptance,
        rules: RouteRules,
        method: str,
        run: Run,
        on_design: Callable[[int, Design], None],
    ) -> None:
        self._brief, self._method, self._run, self._on_design = (
            (town, acceptance, rules),
            method,
            run,
            on_design,
        )
        self._layout = Layout(town, rules)
        run.reserve = min(_EXIT_SECONDS, run.seconds_left / 4)

    def most_attractive(self, buses: int, start: Design | None = None) -> Design | None:
        run, best = self._run, None
        while start is None or self._method == "paper":
            with (
                run.limited_to(1)
                if self._method == "paper"
                else run.limited_to(_PHASES_SHARE, _LONGEST_PHASES)
            ):
                budget = run.budget()
            began = run.left
            best = self._better(
                best, self._on_workers(jobs.three_phases, buses, budget, [()] * run.options.workers), buses
            )
            if best and not best.routes:
                raise InputError(f"no route through the centre fits {buses} buses and the stops' capacities")
            if self._method == "auto" or run.should_stop() or run.left < began - run.left:
                start = best
                break
        if self._method == "paper" or start is None:
            return best
        rounds, routes, frequency = (
            int(min(max(run.left / _ROUND_SECONDS, 1), _MOST_ROUNDS)),
            start.routes,
            None,
        )
        if (
            best
            and rounds > 1
            and (trial := self._best_at_one_frequency(buses))
            and trial.riders > best.riders
        ):
            best, routes, frequency = (
                self._better(best, trial, buses),
                trial.routes,
                trial.routes[0].frequency,
            )
        for done in range(rounds):
            if not run.should_stop():
                cooling = (done / rounds, (done + 1) / rounds)
                budget = run.budget((run.left - 0.1) / (rounds - done))
                each = (routes, cooling, frequency if cooling[1] <= _ONE_FREQUENCY_SHARE else None)
                found = self._on_workers(jobs.anneal, buses, budget, [each] * run.options.workers)
                best, routes = self._better(best, found, buses), list(found.last) if found else routes
        return best

    def _best_at_one_frequency(self, buses: int) -> Design | None:
        """Routes that share a frequency can always connect, and no single move gets there from a mixture."""
        run, (town, _, rules) = self._run, self._brief
        trials: list[tuple[Any, ...]] = [([], (0, 1), each) for each in rules.frequencies(town.period)]
        batches = [trials[at : at + run.options.workers] for at in range(0, len(trials), run.options.workers)]
        amount = min(run.left * _TRIALS_SHARE, _LONGEST_PHASES) / len(batches)
        found = (self._on_workers(jobs.anneal, buses, run.budget(amount), batch) for batch in batches)
        return max(filter(None, found), default=None)

    def cheapest(self, riders: float, most: int) -> Design | None:
        """By halving. If the most buses don't reach the riders, their design is returned."""
        with self._run.limited_to(1 / (most.bit_length() + 1)):
            best = self.most_attractive(most)
        if best and best.riders < riders:
            with self._run.limited_to(0.7):
                best = self._better(best, self.most_attractive(most, best), most)
        short = 0  # this many buses have failed
        while best and best.riders >= riders and not self._run.should_stop() and self._run.left > 0.2:
            enough = sum(route.buses for route in best.routes)
            if enough == 1:
                break
            short = min(short, enough - 2) if enough - short <= 1 else short
            tried = (short + enough + 1) // 2 if enough - short > 2 else enough - 1
            with self._run.limited_to(1 / (enough - short).bit_length()):
                found = self.most_attractive(tried, best)
            best, short = (found, short) if found and found.riders >= riders else (best, tried)
        return best

    def finished(self, design: Design) -> DesignedPlan:
        """The buses are counted again, by the circulations of the plan's own timetable."""
        plan, first = plan_of(self._layout, design.routes)
        verdict, buses = judge(plan, first), sum(route.buses for route in design.routes)
        counted = fleet_size(verdict.metrics, "fixed")
        if verdict.violations or counted is None or counted > buses:
            raise AssertionError(
                f"a design is invalid, or needs {counted} buses for its {buses}: {verdict.violations[:1]}"
            )
        return DesignedPlan(plan, first, counted, len(design.routes), design.riders)

    def _on_workers(
        self, job: Callable[..., Design], buses: int, budget: Any, arguments: Sequence[tuple[Any, ...]]
    ) -> Design | None:
        run = self._run
        calls = [(self._brief, buses, budget, run.next_seed(), *more) for more in arguments]
        found: list[Design] = [design for design, _ in answers(run, job, calls)]
        run.work_done += sum(design.work for design in found)
        return max(found, default=None)

    def _better(self, best: Design | None, found: Design | None, buses: int) -> Design | None:
        if found and (best is None or found.riders > best.riders):
            self._on_design(buses, found)
            return found
        return best


def score_plan(town: Town, acceptance: Acceptance, plan: LinePlan, first: FirstDepartures) -> float:
    """The travellers who would take these lines."""
    return jobs.score(town, acceptance, *plan_hops(town.network, plan, first))
