"""The most regular timetable of a plan.

The minimum headway is global, so it is settled first. Under a given minimum the rest falls into
independent components. A lower minimum is tried too wherever it could pay, as it can with requirements.
"""

from functools import partial

from attrs import evolve

from cpesp.evaluate.plan import judge_plan
from cpesp.graph.graph import Edge
from cpesp.graph.joint import Mirror
from cpesp.graph.offsets import OffsetModel
from cpesp.model.goal import Goal
from cpesp.model.numbers import Number
from cpesp.model.options import Options
from cpesp.model.plan.network import open_network, required_network
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.timetables import present_timetable
from cpesp.model.result import Result, Timetable
from cpesp.problems.feasibility.decide import NO_TIMETABLE
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.regularity import jobs
from cpesp.problems.regularity.bottlenecks import Bottleneck, BottleneckProblem
from cpesp.problems.regularity.first_timetable import find_first_timetable, judge_of
from cpesp.problems.regularity.limits import MultiLineLimits, joined
from cpesp.problems.regularity.objective import RegularityObjective
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts

_HEADWAY_SHARE = 0.4
_FIRST_SEARCH_PER_NODE = 0.04


def solve_regularity(plan: Plan, goal: Goal, run: Run, start: Timetable | None, watch: Watch) -> Result:
    offsets = OffsetModel(plan)
    objective = RegularityObjective(offsets, goal)
    start = _without_optional_trains(plan, start)
    incumbent = Incumbent(run, watch, judge_of(plan), objective.value, objective.cost)
    present = present_timetable(plan)
    today = present and judge_of(plan)(present)
    least_regularity = 0
    if today and not today.violations:
        if all(outcome["met"] for outcome in today.metrics["requirements"]):
            # Otherwise a little regularity may be the price of a requirement.
            least_regularity = today.metrics["regularity"]
        incumbent.start_from(present)
        if start is not None and judge_plan(plan, start).metrics["regularity"] < least_regularity:
            start = None
    if not find_first_timetable(offsets, run, start, incumbent):
        return incumbent.refuted(NO_TIMETABLE)
    if incumbent.timetable is not None:
        _Search(offsets, objective, run, incumbent, least_regularity).work()
    return incumbent.result()


def _without_optional_trains(plan: Plan, start: Timetable | None) -> Timetable | None:
    """Their departures don't count, so they stay idle."""
    if start is None or not plan.optional_trains:
        return start
    required = {event.id for event in required_network(plan, open_network(plan)).events}
    return {key: start[key] for key in required} if required <= start.keys() else None


class _Search:
    def __init__(
        self,
        offsets: OffsetModel,
        objective: RegularityObjective,
        run: Run,
        incumbent: Incumbent,
        least_regularity: Number,
    ) -> None:
        self.offsets, self._objective, self.run, self._incumbent = offsets, objective, run, incumbent
        assert incumbent.timetable is not None
        self.limits = MultiLineLimits(offsets)
        self._widest = offsets.node_times(incumbent.timetable)
        self._cost = objective.cost(judge_plan(offsets.plan, incumbent.timetable))
        self._cap = offsets.headway_cap
        self._least_regularity = least_regularity
        self._floor = 0
        self._rest_bounds: dict[int, int] = {}  # by minimum headway; each also holds for all higher ones
        self._last_stage_bounds: dict[int, int] = {}  # likewise

    def work(self) -> None:
        self._tell()
        with self.run.limited_to(_HEADWAY_SHARE):
            reached = self._widen()
        # No simultaneous departure is best of all, so a minimum of 0 is then out of the question.
        self._floor = min(reached, 1)
        waiting = [reached, *range(self._floor, reached)]
        while waiting := [headway for headway in waiting if self._bound_at(headway) < self._cost]:
            if self.run.should_stop():
                break
            with self.run.limited_to(1 / min(len(waiting), 2) if self.offsets.plan.requirements else 1):
                self._optimise(waiting.pop(0))
        self._tell()

    def _headway_of(self, times: list[int]) -> int:
        plan = self.offsets.plan
        return int(judge_plan(plan, self.offsets.timetable(times)).metrics["min_headway"] * plan.scale)

    def _widen(self) -> int:
        """Raises the minimum headway until that is refuted, and returns the highest one reached."""
        reached = self._headway_of(self._widest)
        if self.run.options.engine != "auto" and 0 < reached < self._cap:
            return self._widen_in_one_solver(reached)
        while reached < self._cap:
            wanted = (reached + self._cap + 1) // 2 if reached else 1
            times, infeasible = self.limits.decide(self.offsets.hard_graph(wanted), self.run)
            if infeasible:
                self._cap = wanted - 1
            elif times is None:
                break
            else:
                reached = self._keep_widest(times)
        return reached

    def _widen_in_one_solver(self, reached: int) -> int:
        """The shortest headway of a component is one bottleneck, which the solver tightens step by step."""
        offsets, cap = self.offsets, self._cap
        hard = offsets.hard_graph(reached)
        anchor_of = hard.anchor_of()
        shortfalls: dict[int, list[Edge]] = {}
        for meeting in offsets.meetings:
            if meeting.tail != meeting.head:
                shortfalls.setdefault(anchor_of[meeting.tail], []).append(meeting.shortfall(cap, 1))
        components = _Components(
            self, reached, [Bottleneck(0, tuple(e)) for e in shortfalls.values()], [1], self._widest
        )
        solve_parts(self.run, components.parts, partial(_plan, self.run.options))
        self._cap -= max((part.bound for part in components.parts), default=0)
        return self._keep_widest(components.times())

    def _keep_widest(self, times: list[int]) -> int:
        self._widest = times
        self._consider(times)
        return self._headway_of(times)

    def _consider(self, times: list[int]) -> None:
        first = self.offsets.timetable(times)
        verdict = judge_plan(self.offsets.plan, first)
        cost = self._objective.cost(verdict)
        if cost < self._cost and verdict.metrics["regularity"] >= self._least_regularity:
            self._cost = cost
            self._incumbent.announce(self._objective.value_at(cost), lambda: first)

    def _optimise(self, headway: int) -> None:
        objective = self._objective
        bottlenecks, constant = objective.bottlenecks(headway)
        components = _Components(self, headway, bottlenecks, objective.units, self._widest)
        last_stages = [_last_stage(part) for part in components.parts if not _is_single_stage(part)]
        last_total = None

        def plan(part: Part[BottleneckProblem], share: float) -> Job | None:
            if part not in last_stages:
                return _plan(self.run.options, part, share)
            wanted = self.run.options.engine == "auto" and not part.started.total()
            return Job(jobs.bound, share / 3) if wanted else None

        def on_news() -> None:
            nonlocal last_total
            self._rest_bounds[headway] = constant + sum(part.bound for part in components.parts)
            alone = sum(
                part.bound if _is_single_stage(part) else 0 for part in (*components.parts, *last_stages)
            )
            self._last_stage_bounds[headway] = constant % objective.units[-2] + alone
            if (total := sum(part.cost or 0 for part in components.parts)) != last_total:
                last_total = total
                self._consider(components.times())
            for part in last_stages if all(each.closed for each in components.parts) else ():
                part.settled = True
            self._tell()

        solve_parts(self.run, [*components.parts, *last_stages], plan, on_news)
        on_news()

    def _bound_at(self, headway: int, rests: dict[int, int] | None = None) -> int:
        known = (self._rest_bounds if rests is None else rests).items()
        rest = max((bound for lower, bound in known if lower <= headway), default=0)
        return self._objective.headway_cost(headway) + rest

    def _tell(self) -> None:
        bound, last_stage = (
            min(self._bound_at(headway, rests) for headway in range(self._floor, self._cap + 1))
            for rests in (self._rest_bounds, self._last_stage_bounds)
        )
        self._incumbent.context = self._objective.earlier_stages(self._cost)
        value = self._objective.value_bound(bound, self._cost, last_stage)
        self._incumbent.bounded(value, proved=bound >= self._cost)


def _is_single_stage(part: Part[BottleneckProblem]) -> bool:
    return all(each.stage == len(part.problem.units) - 1 for each in part.problem.bottlenecks)


def _last_stage(part: Part[BottleneckProblem]) -> Part[BottleneckProblem]:
    """Until the earlier stages are proved, only this bounds the value that the user sees."""
    problem, last = part.problem, len(part.problem.units) - 1
    return Part(
        evolve(problem, bottlenecks=[each for each in problem.bottlenecks if each.stage == last]), part.size
    )


class _Components:
    def __init__(
        self, search: _Search, headway: int, bottlenecks: list[Bottleneck], units: list[int], start: list[int]
    ) -> None:
        hard = list(search.offsets.hard_graph(headway).merged().edges)
        self._split, self._start = search.limits.parts(hard, bottlenecks, units, start, search.run), start
        self.parts = [part for _, part in self._split]

    def times(self) -> list[int]:
        return joined(self._split, self._start)


def _plan(options: Options, part: Part[BottleneckProblem], share: float) -> Job | None:
    busy, done = part.running.total(), part.started - part.running
    if options.engine == "cpsat" or (part.problem.fleet and done[jobs.eliminate]):
        return None if busy else Job(jobs.cpsat, share, (options.workers,), options.workers)
    if options.engine == "sat":
        if not part.started[jobs.sat_improve]:
            return Job(jobs.sat_improve, share / 2)
        return None if part.running[jobs.sat_prove] else Job(jobs.sat_prove, share)
    if not done[jobs.eliminate]:
        return None if busy else Job(jobs.eliminate, share)
    if any(isinstance(rule, Mirror) for rule in part.problem.rules):  # which the search knows nothing of
        return None if busy else Job(jobs.cpsat, share, (options.workers,), options.workers)
    if not done[jobs.search]:
        return Job(jobs.search, min(share / 4, _FIRST_SEARCH_PER_NODE * part.problem.size))
    blind = jobs.branch in part.exhausted or part.problem.rules
    prover = jobs.cpsat if blind else jobs.branch
    if not part.running[prover] and part.started[prover] < done[jobs.search]:
        return Job(prover, share if options.workers > 1 else share / 2, (1,) if prover is jobs.cpsat else ())
    return Job(jobs.search, share if share < 1 else share / 2)
