"""Deciding and splitting a plan that has joint rules, or whose vehicles are limited."""

from collections.abc import Sequence
from functools import partial

from attrs import evolve

from cpesp.evaluate.fleet import Fleet
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.offsets import OffsetModel
from cpesp.model.circulations import require_circulations
from cpesp.model.errors import InputError
from cpesp.model.one_period import in_one_period
from cpesp.problems.feasibility.decide import Decision
from cpesp.problems.feasibility.joint import decide_jointly
from cpesp.problems.integrated.contracted import contract
from cpesp.problems.regularity import jobs
from cpesp.problems.regularity.bottlenecks import Bottleneck, BottleneckProblem, split_components
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts


class MultiLineLimits:
    """The constraints that span more than two lines."""

    def __init__(self, offsets: OffsetModel) -> None:
        self._offsets, self._cap = offsets, offsets.plan.assumptions.max_vehicles
        self._fleet = None
        if self._cap is not None:
            require_circulations(in_one_period(offsets.plan).network)
            self._fleet = contract(offsets.network, "vehicles")

    def decide(self, graph: Graph, run: Run) -> Decision:
        """The graph has the nodes of the offset model."""
        times, infeasible = decide_jointly(graph, self._offsets.joint_rules, run)
        if times is None or not self._fleet:
            return Decision(times, infeasible)
        split = self.parts(list(graph.merged().edges), [], [], times, run)
        solve_parts(run, [part for _, part in split], partial(_find, run))
        if any(part.times is None for _, part in split):
            return Decision(infeasible=any(part.infeasible for _, part in split))
        return Decision(joined(split, times))

    def parts(
        self, hard: list[Edge], bottlenecks: list[Bottleneck], units: list[int], times: list[int], run: Run
    ) -> list[tuple[list[int], Part[BottleneckProblem]]]:
        """The independent components with their nodes, each starting from the times if these suit it."""
        if self._fleet and run.options.engine == "sat":
            raise InputError("the engine sat can't limit vehicles; use auto or cpsat")
        plan, clock = self._offsets.plan, self._offsets.clock
        tied = [range(clock)] if self._fleet else []
        apart = [edge for edge in hard if edge.tail != edge.head]
        parts = []
        for nodes, problem in split_components(
            len(times), apart, bottlenecks, units, clock, self._offsets.joint_rules, tied
        ):
            if self._fleet and nodes[0] == 0:
                intervals = (
                    [each.interval for each in plan.all_services] if plan.fixed else [plan.cycle] * clock
                )
                problem = evolve(problem, fleet=self._fleet, intervals=intervals)
            start = problem.anchored([times[node] for node in nodes])
            size = len(problem.hard) + len(problem.bottlenecks)
            parts.append((nodes, Part(problem, size, start, partial(self._price, problem))))
        return parts

    def _price(self, problem: BottleneckProblem, times: Sequence[int]) -> int | None:
        if problem.fleet:
            vehicles = Fleet(
                self._offsets.network, problem.fleet.event_times(times), problem.fleet.regime
            ).size
            if (vehicles or 0) > (self._cap or 0):
                return None
        return problem.cost(times)


def joined(split: list[tuple[list[int], Part[BottleneckProblem]]], others: list[int]) -> list[int]:
    times = list(others)
    for nodes, part in split:
        for node, time in zip(nodes, part.times or (), strict=True):
            times[node] = time
    return times


def _find(run: Run, part: Part[BottleneckProblem], share: float) -> Job | None:
    if part.running.total():
        return None
    return Job(jobs.cpsat_find, share, (run.options.workers,), run.options.workers)
