"""Deciding a line plan whose stops have capacities, or whose vehicles are limited."""

from collections.abc import Sequence
from functools import partial

from attrs import evolve

from cpesp.evaluate.fleet import Fleet
from cpesp.graph.graph import Edge, Graph
from cpesp.model.circulations import require_circulations
from cpesp.model.errors import InputError
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.trips import require_short_cycle, trip_network, trip_times
from cpesp.problems.feasibility.decide import Decision, decide
from cpesp.problems.integrated.contracted import contract
from cpesp.problems.regularity import jobs
from cpesp.problems.regularity.bottlenecks import Bottleneck, BottleneckProblem, split_components
from cpesp.problems.regularity.capacity import Capacity, capacities_of
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts


class MultiLineLimits:
    """The constraints that span more than two lines."""

    def __init__(self, plan: LinePlan, capacities: Sequence[Capacity] | None = None) -> None:
        self._plan, self._cap = plan, plan.assumptions.max_vehicles
        self.capacities = capacities_of(plan) if capacities is None else capacities
        self._fleet = None
        if self._cap is not None:
            require_short_cycle(plan)
            self._trips = trip_network(plan)
            require_circulations(self._trips)
            self._fleet = contract(self._trips, "vehicles")

    def decide(self, graph: Graph, run: Run) -> Decision:
        """The graph has a node for each line, and a last one for the clock."""
        times, infeasible = decide(graph, run)
        if times is None or not (self.capacities or self._fleet):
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
        lines = self._plan.lines
        tied = [range(len(lines))] if self._fleet else []
        apart = [edge for edge in hard if edge.tail != edge.head]
        parts = []
        for nodes, problem in split_components(
            len(times), apart, bottlenecks, units, len(lines), self.capacities, tied
        ):
            if self._fleet and nodes[0] == 0:
                problem = evolve(problem, fleet=self._fleet, intervals=[line.interval for line in lines])
            start = problem.anchored([times[node] for node in nodes])
            size = len(problem.hard) + len(problem.bottlenecks)
            parts.append((nodes, Part(problem, size, start, partial(self._price, problem))))
        return parts

    def _price(self, problem: BottleneckProblem, times: Sequence[int]) -> int | None:
        if problem.fleet:
            first = {line.name: time for line, time in zip(self._plan.lines, times)}
            vehicles = Fleet(self._trips, trip_times(self._plan, first), problem.fleet.regime).size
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
    if run.options.engine == "sat":
        return Job(jobs.sat_find, share)
    return Job(jobs.cpsat_find, share, (run.options.workers,), run.options.workers)
