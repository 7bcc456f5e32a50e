"""One objective, under bounds on others that its own search knows nothing of."""

import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from attrs import evolve

from cpesp.evaluate.fleet import fleet_size
from cpesp.evaluate.instance import judge
from cpesp.graph.graph import Graph
from cpesp.graph.offsets import OffsetModel
from cpesp.graph.plan_network import CLOCK
from cpesp.model.errors import InputError
from cpesp.model.goal import Goal
from cpesp.model.instance import Instance
from cpesp.model.limits import WIDEST_PERIOD
from cpesp.model.numbers import Number
from cpesp.model.objectives import METRIC_OF
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Result, Timetable, Verdict
from cpesp.problems.incumbent import Incumbent, Watch
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.integrated.formulation import Formulation
from cpesp.problems.integrated.improve import LARGEST_MODEL, SMALL_MODEL
from cpesp.problems.passengers.formulation import PassengerFormulation
from cpesp.problems.ranked import jobs
from cpesp.problems.ranked.problem import Cost, RankedProblem, RegularityCost
from cpesp.problems.regularity.bottlenecks import BottleneckProblem
from cpesp.problems.regularity.objective import RegularityObjective
from cpesp.problems.vehicles.solve import FleetFormulation
from cpesp.runtime.finding import Finding
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts

_DESCENT_SHARE, _WORK_PER_NODE = 0.5, 2e-5


class _Level(NamedTuple):
    cost: Cost
    price: Callable[[Sequence[int]], int | None]
    value: Callable[[Verdict], Number]
    rank: Callable[[Verdict], Number]  # lower is better
    value_at: Callable[[int], Number]
    bound_at: Callable[[int, int], Number]  # from a bound on the cost, and the cost
    formulation: Formulation | None = None


def solve_under_levels(
    instance: Instance, goal: Goal, objectives: list[str], run: Run, start: Timetable, watch: Watch
) -> Result:
    """The last objective is improved. None of the others gets worse than it is at the start."""
    if run.options.engine == "sat":
        raise InputError("the engine sat can't rank objectives; use auto or cpsat")
    base = FleetFormulation(instance, "feasible")
    *held, own = (_level(instance, goal.for_level(each), base) for each in objectives)
    solution = base.solution(start)
    caps = [level.price(solution) or 0 for level in held]

    def price(times: Sequence[int], below: int | None = None) -> int | None:
        cost = None if base.price(times) is None else own.price(times)
        if cost is None or (below is not None and cost >= below):
            return None
        return cost if all((level.price(times) or 0) <= cap for level, cap in zip(held, caps)) else None

    problem = RankedProblem(base.contracted, [(level.cost, cap) for level, cap in zip(held, caps)], own.cost)
    part = Part(problem, 1, solution, price)
    part.absorb(Finding(bound=min(own.formulation.plain_bound if own.formulation else 0, part.cost or 0)))
    incumbent = Incumbent(run, watch, partial(judge, instance), own.value, own.rank)
    incumbent.start_from(start)
    least = part.cost or 0

    def on_news() -> None:
        nonlocal least
        if (part.cost or 0) < least:
            least = part.cost or 0
            incumbent.announce(own.value_at(least), partial(base.timetable, part.times or []))
        incumbent.bounded(own.bound_at(part.bound, least), proved=part.closed)

    on_news()
    size = sum(level.formulation.model_size for level in (*held, own) if level.formulation)
    search = _search_for(held, own) if run.options.engine == "auto" else None
    if run.options.engine == "auto":
        with run.limited_to(
            1 if not search and size > LARGEST_MODEL else _DESCENT_SHARE / (1 + 4 * bool(search))
        ):
            _descend(part, price, run, on_news)
    solve_parts(run, [part], partial(_next_job, run, size, search), on_news)
    on_news()
    return incumbent.result()


def _level(instance: Instance, goal: Goal, base: Formulation) -> _Level:
    if goal.objective == "regularity":
        assert isinstance(instance, Plan)
        offsets = OffsetModel(instance)
        objective, clock = RegularityObjective(offsets, goal), base.network.events[-1]
        bottlenecks, constant = objective.bottlenecks(0)
        bottlenecks += [each for each in [objective.least_headway()] if each.edges]
        events = [*offsets.roots, *[clock.id] * (clock.kind == CLOCK)]
        problem = BottleneckProblem(offsets.size, [], bottlenecks, objective.units, offsets.clock)
        cost = RegularityCost(problem, [base.contracted.place(event) for event in events], constant)
        return _Level(
            cost, cost.cost, objective.value, objective.cost, objective.value_at, objective.value_bound
        )
    kind = PassengerFormulation if goal.objective.endswith("-time") else FleetFormulation
    made = kind(instance, goal.objective)

    def value(verdict: Verdict) -> Number:
        vehicles = fleet_size(verdict.metrics, instance.assumptions.circulation) or 0
        return verdict.metrics[METRIC_OF[goal.objective]] if goal.objective in METRIC_OF else vehicles

    return _Level(
        made.contracted, made.price, value, value, made.value, lambda bound, _: made.value(bound), made
    )


def _search_for(held: list[_Level], own: _Level) -> tuple[Callable[..., Finding], ContractedNetwork] | None:
    """Regularity can be kept by rules.

    For a vehicle fewer, the passengers' own search runs under a lower cap.
    """
    searched = [level.formulation for level in (*held, own) if level.formulation]
    if not own.formulation or searched[0].contracted.period > WIDEST_PERIOD:
        return None
    if len(searched) == 1 or (len(searched) == 2 and own.formulation.contracted.fewest):
        trips = own.formulation.contracted.trips or searched[0].contracted.trips
        return searched[0].search_job, evolve(searched[0].contracted, trips=trips)
    return None


def _next_job(
    run: Run,
    size: int,
    search: tuple[Callable[..., Finding], ContractedNetwork] | None,
    part: Part[RankedProblem],
    share: float,
) -> Job | None:
    provable = size <= (SMALL_MODEL if search else LARGEST_MODEL) and jobs.cpsat not in part.exhausted
    if (
        provable
        and not part.running[jobs.cpsat]
        and (not search or part.started[jobs.cpsat] <= part.started[jobs.search])
    ):
        threads = 1 if search else run.options.workers
        amount = share if not search or run.options.workers > 1 else share / 2
        return Job(jobs.cpsat, amount, (part.cost, threads, run.options.techniques), threads)
    return search and Job(jobs.search, share if share < 2 else share / 2, (*search, part.cost))


def _descend(
    part: Part[RankedProblem], price: Callable[..., int | None], run: Run, on_news: Callable[[], None]
) -> None:
    """Shifts lines and single times, by small steps first, while that pays."""
    base, chance = part.problem.base, random.Random(run.next_seed())
    steps = sorted(range(1, base.period), key=lambda step: min(step, base.period - step))
    moves, improved = list(_moves(base)), True
    while improved and not part.closed:
        improved = False
        for step, nodes in ((step, nodes) for step in steps for nodes in chance.sample(moves, len(moves))):
            if run.should_stop() or run.left <= 0:
                return
            run.work_done += _WORK_PER_NODE * base.size * run.options.workers
            times = list(part.times or [])
            for node in nodes:
                times[node] = (times[node] + step) % base.period
            if price(times, part.cost) is not None:
                improved = part.absorb(Finding(times))
                on_news()


def _moves(base: ContractedNetwork) -> Iterator[list[int]]:
    """All that narrow rules tie together, and each end of it."""
    narrow = evolve(base, restrictions=[rule for rule in base.restrictions if base.is_window(rule)])
    graph: Graph = narrow.hard_graph(())
    groups: dict[int, list[int]] = {}
    for node, anchor in enumerate(graph.anchor_of()):
        groups.setdefault(anchor, []).append(node)
    for nodes in groups.values():
        yield from (nodes[first:] for first in range(len(nodes)))
        yield from (nodes[:end] for end in range(1, len(nodes)))
