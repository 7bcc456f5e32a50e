"""The cheapest change that makes an instance feasible: a slack problem whose tables are the prices."""

import logging
from collections.abc import Callable
from functools import partial

from cpesp.evaluate.instance import judge
from cpesp.graph.costs import Costs
from cpesp.graph.graph import Graph
from cpesp.graph.joint import JointRule
from cpesp.graph.plan_network import network_of
from cpesp.model.explanation import Repair
from cpesp.model.instance import Instance
from cpesp.model.plan.capacities import stop_capacities
from cpesp.model.plan.network import required_network
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.symmetry import symmetries
from cpesp.problems.conflicts import jobs
from cpesp.problems.conflicts.joint_repair import PricedRules, kind_of
from cpesp.problems.conflicts.network_repair import NetworkRepairs
from cpesp.problems.conflicts.plan_repair import HEADWAY, PlanRepairs
from cpesp.problems.conflicts.repair_prices import ALL, CAPACITY, SYMMETRY, ChangePrices, Prices
from cpesp.problems.conflicts.trip_conflicts import TripConstraints
from cpesp.problems.feasibility.decide import decide
from cpesp.problems.incumbent import Progress, Watch
from cpesp.problems.slack.minimise import minimise
from cpesp.runtime.calls import answers
from cpesp.runtime.finding import Finding
from cpesp.runtime.part import Job, Part
from cpesp.runtime.run import Run
from cpesp.runtime.scheduling import solve_parts

log = logging.getLogger("cpesp")
_DECIDING_SHARE = 0.25
_BOUNDING_SHARE = 0.4
_NARROW_SHARE = 0.5
_EDGES_PER_SECOND = 20_000  # of lifting, applying and judging the result


def repair_instance(instance: Instance, widen: Prices, drop: Prices, run: Run, watch: Watch) -> Repair:
    if isinstance(instance, Plan) and _by_own_rules(instance, widen, drop):
        found = _repair(PlanRepairs(instance, widen, drop), run, watch)
        if found.status != "infeasible" or instance.rigid or widen or drop:
            return found
    if not isinstance(instance, Plan):
        return _repair(NetworkRepairs(instance, widen, drop), run, watch)
    if rules := TripConstraints(instance).rules:
        log.warning("capacities and symmetry are kept, but the repaired event network has no place for them")
    return _repair(
        NetworkRepairs(required_network(instance, network_of(instance)), widen, drop, rules), run, watch
    )


def _by_own_rules(plan: Plan, widen: Prices, drop: Prices) -> bool:
    """Running times, dwell times and tracks are changed in the plan's event network, and its other rules in
    itself.
    """
    own = {*plan.priority_weights, SYMMETRY, CAPACITY, *[HEADWAY] * (not plan.allow_simultaneous)}
    ruled = plan.groups or not plan.allow_simultaneous or stop_capacities(plan) or symmetries(plan)
    return plan.rigid or (bool(ruled) and {*widen, *drop} - {ALL} <= own and HEADWAY not in widen)


def _repair(repairs: PlanRepairs | NetworkRepairs, run: Run, watch: Watch) -> Repair:
    price = repairs.tariff.price
    run.reserve = min(0.05 + len(repairs.graph.edges) / _EDGES_PER_SECOND, run.seconds_left / 4)
    search = _Search(
        repairs.graph, run, lambda cost, bound: watch.on_progress(Progress(price(cost), price(bound)))
    )
    with run.limited_to(0.5 if repairs.rules else 1):
        possible = search.work()
    if possible and repairs.rules:
        possible = search.keep([(rule, repairs.tariff.terms(kind_of(rule))) for rule in repairs.rules])
    if not possible:
        return Repair(status="infeasible")
    if search.times is None:
        return Repair(status="unknown")
    repaired, timetable, changes = repairs.apply(search.times())
    if broken := judge(repaired, timetable).violations:
        raise AssertionError(f"a repair leaves a constraint broken: {broken[0].message}")
    cost = sum(change.cost for change in changes)
    return Repair(
        status="optimal" if cost == price(search.bound) else "feasible",
        instance=repaired,
        timetable=timetable,
        changes=tuple(changes),
        cost=cost,
        bound=price(search.bound),
    )


class _Search:
    def __init__(self, graph: Graph, run: Run, show: Callable[[int, int], None]) -> None:
        self._graph, self._run, self._show = graph, run, show
        self.times: Callable[[], list[int]] | None = None
        self._cost = self.bound = 0

    def work(self) -> bool:
        """False if no repair exists."""
        graph, run = self._graph, self._run
        with run.limited_to(_DECIDING_SHARE):
            times, infeasible = decide(self._with(lambda costs: costs.at_most(0)), run)
        if infeasible:
            self.bound = min((cost for edge in graph.edges if (cost := edge.costs.next_cost(0))), default=0)
        if times is None and run.options.engine == "auto":
            times = self._improve_conflicts()
        if times is None or self._cost > self.bound:
            times = self._improve_narrowly(times)
        if times is None:
            times, infeasible = decide(graph.hard(), run)
            if times is None:
                return not infeasible
        self._improve(graph, times, exact=True)
        return True

    def keep(self, rules: list[tuple[JointRule, ChangePrices]]) -> bool:
        """Goes on with joint rules, for which the bound so far holds too. False if no repair exists."""
        part, workers = (
            Part(PricedRules(self._graph, rules), 1, self.times and self.times()),
            self._run.options.workers,
        )
        part.absorb(Finding(bound=self.bound))

        def plan(_: object, share: float) -> Job | None:
            return None if part.started.total() else Job(jobs.repair_jointly, share, (workers,), workers)

        solve_parts(self._run, [part], plan, lambda: self._show(part.cost or 0, part.bound))
        self.times, self.bound = None if part.times is None else partial(list, part.times), part.bound
        return not part.infeasible

    def _with(self, change: Callable[[Costs], Costs]) -> Graph:
        return Graph(
            self._graph.size, [edge._replace(costs=change(edge.costs)) for edge in self._graph.edges]
        )

    def _find_conflicts(self) -> jobs.Conflicts:
        """Each worker has its own seed, since some cores take ten times as long to price as others."""
        run, reports = self._run, [jobs.Conflicts(0, [])]
        with run.limited_to(_BOUNDING_SHARE):
            calls = [(self._graph, run.budget(), run.next_seed()) for _ in range(run.options.workers)]
            for found, _ in answers(run, jobs.bound_repair, calls):
                reports.append(found)
                if found.complete and not run.repeatable:
                    break
        self.bound = max(self.bound, *(each.bound for each in reports))
        run.work_done += max(each.work for each in reports) * run.options.workers
        return max(reports, key=lambda each: (each.times is not None, each.bound, each.work, each.edges))

    def _improve_conflicts(self) -> list[int] | None:
        """Bounds the repair by its conflicts, and looks for one that changes nothing else."""
        run, found = self._run, self._find_conflicts()
        if found.times is None:
            return None
        inside, strict = set(found.edges), self._with(lambda costs: costs.at_most(0)).edges
        edges = [edge if at in inside else strict[at] for at, edge in enumerate(self._graph.edges)]
        with run.limited_to(_DECIDING_SHARE):
            return self._improve(Graph(self._graph.size, edges), found.times, exact=False)

    def _improve_narrowly(self, known: list[int] | None) -> list[int] | None:
        """The annealer moves whole lines only while their edges are narrow, so those widen late."""
        narrow, times = self._with(_kept_narrow), known
        if known is None:
            with self._run.limited_to(_DECIDING_SHARE):
                times = decide(narrow.hard(), self._run).times
        if times is None or narrow == self._graph or narrow.cost(times) is None:
            return times
        with self._run.limited_to(_NARROW_SHARE):
            return self._improve(narrow, times, exact=False)

    def _improve(self, graph: Graph, times: list[int], exact: bool) -> list[int]:
        self.times, self._cost = lambda: times, graph.cost(times) or 0

        def on_news(cost: int, bound: int, build: Callable[[], list[int]]) -> None:
            self.times, self._cost = build, cost
            self.bound = max(self.bound, bound if exact else 0)
            self._show(cost, self.bound)

        if self._cost > self.bound and not self._run.should_stop():
            # No edge of a cheaper repair costs more than this whole one.
            capped = [edge._replace(costs=edge.costs.capped(self._cost)) for edge in graph.edges]
            minimise(Graph(graph.size, capped), times, self._run, on_news, sparse=True, enough=self.bound)
        return self.times()


def _kept_narrow(costs: Costs) -> Costs:
    free = costs.at_most(0).allowed_count()
    if not 0 < 2 * free <= costs.modulus:
        return costs
    level = 0
    while (higher := costs.next_cost(level)) and costs.at_most(
        higher
    ).allowed_count() <= free + costs.modulus // 10:
        level = higher
    return costs.capped(level)
