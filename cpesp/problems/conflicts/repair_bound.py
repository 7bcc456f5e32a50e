"""A lower bound on a repair: conflicts that share no priced edge each cost at least their own repair.

Alone, a conflict is small and often full of trains that can change places, so that it can be solved exactly.
"""

from collections import defaultdict
from collections.abc import Callable
from math import inf
from typing import NamedTuple

from cpesp.encodings.modulo import modulo_form
from cpesp.engines.cpsat import solve_model
from cpesp.engines.maxsat import least_by_cores
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.headways import overloaded_group
from cpesp.graph.presolve import presolve
from cpesp.graph.twins import ordered_nodes
from cpesp.problems.conflicts.jobs import Conflicts
from cpesp.problems.conflicts.shrinking import small_conflict
from cpesp.problems.feasibility.cores import examine
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding

_EFFORT = 3.0
_SHRINKING, _CPSAT = 4.0, 1.5  # the most work for one conflict
_LONGEST_PERIOD, _MOST_CLAUSES = 2000, 2_000_000


def disjoint_conflicts(
    graph: Graph, meter: Meter, seed: int, report: Callable[[Conflicts], None]
) -> Conflicts:
    return _Conflicts(graph, meter, seed, report).work()


class _Conflict(NamedTuple):
    edges: list[int]
    bound: int
    times: list[int] | None  # of its cheapest repair
    exact: bool = False


class _Conflicts:
    def __init__(self, graph: Graph, meter: Meter, seed: int, report: Callable[[Conflicts], None]) -> None:
        self._graph, self._meter, self._seed, self._report = graph, meter, seed, report
        self._strict = [edge._replace(costs=edge.costs.at_most(0)) for edge in graph.edges]
        self._owner: dict[int, int] = {}  # the conflict that pays for an edge
        self._found: list[_Conflict] = []
        self._times: list[int] | None = None

    def work(self) -> Conflicts:
        """Takes out one conflict after another, until the rest holds. Then each must fit that rest."""
        while self._meter.left > 0 and self._grow(len(self._found), {}):
            pass
        for number in range(len(self._found)):
            # A full track has many repairs alike, and more edges would only spoil its symmetry.
            full = overloaded_group(
                Graph(self._graph.size, [self._strict[at] for at in self._found[number].edges])
            )
            while not full and self._meter.left > 0 and (times := self._found[number].times):
                if not self._grow(number, self._as_repaired(number, times)):
                    break
        return self._summary()._replace(complete=self._meter.left > 0 and all(c.exact for c in self._found))

    def _summary(self) -> Conflicts:
        return Conflicts(
            sum(each.bound for each in self._found), list(self._owner), self._times, self._meter.work
        )

    def _as_repaired(self, number: int, times: list[int]) -> dict[int, Edge]:
        own = {at: self._graph.edges[at] for at, owner in self._owner.items() if owner == number}
        return {
            at: Edge(tail, head, costs.at_most(costs.at(times[head] - times[tail]) or 0))
            for at, (tail, head, costs) in own.items()
        }

    def _relaxed(self, at: int) -> Edge:
        edge = self._graph.edges[at]
        return edge._replace(costs=edge.costs.hard()) if at in self._owner else self._strict[at]

    def _grow(self, number: int, repaired: dict[int, Edge]) -> bool:
        """Adds what still can't hold to a conflict, or starts a new one with it. Says if there was any."""
        graph = self._graph
        core = self._core(
            Graph(graph.size, [repaired.get(at) or self._relaxed(at) for at in range(len(graph.edges))])
        )
        old = self._found[number] if number < len(self._found) else _Conflict([], 0, None)
        priced = [at for at in core if at not in self._owner and graph.edges[at].costs.next_cost(0)]
        if not set(core) - set(old.edges) or not (priced or old.edges):
            return False
        self._owner |= dict.fromkeys(priced, number)
        edges = sorted({*old.edges, *core})
        alone = [graph.edges[at] if self._owner.get(at) == number else self._relaxed(at) for at in edges]
        bound, times = _cheapest(conflict := Graph(graph.size, alone), self._meter, self._seed)
        least = old.bound or min(graph.edges[at].costs.next_cost(0) or 0 for at in priced)
        bound = max(bound, least)
        exact = times is not None and conflict.cost(times) == bound
        self._found[number : number + 1] = [_Conflict(edges, bound, times, exact)]
        self._report(self._summary())
        return True

    def _core(self, graph: Graph) -> list[int]:
        """With all edges among its nodes, which make its repair dearer."""
        meter = self._meter
        binding = [
            at for at, (_, _, costs) in enumerate(graph.edges) if costs.allowed_count() < costs.modulus
        ]
        times, core = examine(graph, binding, meter, self._seed, _EFFORT)
        if times is not None:
            self._times = [times.get(node, 0) for node in range(graph.size)]
        full = bool(core and overloaded_group(graph.subgraph(core)[0]))
        if core and not full:
            own = meter.share(min(_SHRINKING, meter.left / 4))
            core = small_conflict(graph, core, own, self._seed, lambda _: None).edges
        nodes = {node for at in core or () for node in graph.edges[at][:2]}
        around = defaultdict(set)
        for tail, head, _ in (graph.edges[at] for at in binding if full):
            around[tail].add(head)
            around[head].add(tail)
        for node, others in around.items():  # a core has only one train too many, and its track may have more
            if others >= nodes:
                nodes.add(node)
        return [at for at in binding if nodes.issuperset(graph.edges[at][:2])]


def _cheapest(graph: Graph, meter: Meter, seed: int) -> tuple[int, list[int] | None]:
    """A bound, and the best times found."""
    if (reduction := presolve(graph)) is None or any(
        max(p.periods()) > _LONGEST_PERIOD for p in reduction.parts
    ):
        return (reduction.constant if reduction else 0), None
    total, solved = reduction.constant, []
    for part in reduction.parts:
        bound, times = _cheapest_part(part, meter, seed)
        total += bound
        solved += [times] if times else []
    return total, reduction.lift(solved) if len(solved) == len(reduction.parts) else None


def _cheapest_part(part: Graph, meter: Meter, seed: int) -> tuple[int, list[int] | None]:
    """CP-SAT is best at large shortfalls, and SAT at close counts. Each try must beat the best so far."""
    edges = [edge._replace(costs=edge.costs.shortest()) for edge in part.edges]
    bound, best, cost = 0, None, inf
    for engine, amount in (
        (_by_cpsat, _CPSAT),
        (_by_cpsat, 3 * _CPSAT),
        (least_by_cores, inf),
        (_by_cpsat, inf),
    ):
        graph = Graph(part.size, _cheaper_than(edges, cost))
        if engine is least_by_cores and graph.order_clauses() > _MOST_CLAUSES:
            continue
        found = engine(graph, ordered_nodes(graph), meter.share(min(amount, meter.left / 2)), seed)
        if found.infeasible:
            return (int(cost) if best else bound), best
        bound = max(bound, int(min(found.bound, cost)))
        if found.times and (price := part.cost(found.times)) is not None and price < cost:
            best, cost = found.times, price
        if bound == cost:
            break
    return bound, best


def _cheaper_than(edges: list[Edge], cost: float) -> list[Edge]:
    return edges if cost == inf else [edge._replace(costs=edge.costs.capped(int(cost) - 1)) for edge in edges]


def _by_cpsat(graph: Graph, ordered: list[tuple[int, int]], meter: Meter, seed: int) -> Finding:
    built = modulo_form(graph)
    for one, two in ordered:
        built.model.add(built.times[one] <= built.times[two])
    return solve_model(built.model, built.times, meter, seed, report=lambda _: None)
