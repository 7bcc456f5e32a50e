"""The cheapest change that makes an instance feasible: a slack problem whose tables are the prices."""

from collections.abc import Callable

from cpesp.evaluate.instance import judge
from cpesp.graph.costs import Costs
from cpesp.graph.graph import Graph
from cpesp.graph.plan_network import required_network
from cpesp.model.errors import InputError
from cpesp.model.explanation import Repair
from cpesp.model.instance import Instance
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan
from cpesp.problems.conflicts.network_repair import NetworkRepairs
from cpesp.problems.conflicts.plan_repair import PlanRepairs
from cpesp.problems.conflicts.repair_prices import Prices
from cpesp.problems.feasibility.decide import decide
from cpesp.problems.incumbent import Progress, Watch
from cpesp.problems.slack.minimise import minimise
from cpesp.runtime.run import Run

_DECIDING_SHARE = 0.25
_NARROW_SHARE = 0.5
_EDGES_PER_SECOND = 20_000  # of lifting, applying and judging the result


def repair_instance(instance: Instance, widen: Prices, drop: Prices, run: Run, watch: Watch) -> Repair:
    if isinstance(instance, RailPlan):
        instance = required_network(instance)
    if isinstance(instance, LinePlan) and instance.limited_stops:
        raise InputError(
            "a plan whose stops may be too small can't be repaired; take the capacities out first"
        )
    repairs = (
        PlanRepairs(instance, widen, drop)
        if isinstance(instance, LinePlan)
        else NetworkRepairs(instance, widen, drop)
    )
    price = repairs.tariff.price
    run.reserve = min(0.05 + len(repairs.graph.edges) / _EDGES_PER_SECOND, run.seconds_left / 4)
    search = _Search(
        repairs.graph, run, lambda cost, bound: watch.on_progress(Progress(price(cost), price(bound)))
    )
    if not search.work():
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
        if times is None:
            times = self._improve_narrowly()
        if times is None:
            times, infeasible = decide(graph.hard(), run)
            if times is None:
                return not infeasible
        self._improve(graph, times, exact=True)
        return True

    def _with(self, change: Callable[[Costs], Costs]) -> Graph:
        return Graph(
            self._graph.size, [edge._replace(costs=change(edge.costs)) for edge in self._graph.edges]
        )

    def _improve_narrowly(self) -> list[int] | None:
        """The annealer moves whole lines only while their edges are narrow, so those widen late."""
        narrow = self._with(_kept_narrow)
        with self._run.limited_to(_DECIDING_SHARE):
            times = decide(narrow.hard(), self._run).times
        if times is None or narrow == self._graph:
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
            minimise(Graph(graph.size, capped), times, self._run, on_news, sparse=True)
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
