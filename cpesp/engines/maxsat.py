"""Minimising with SAT alone: assume all costs away, and give way where a core says so."""

from collections.abc import Callable, Iterable, Sequence
from math import inf

from cpesp.encodings.ladders import Rung, counting_ladder, edge_ladder
from cpesp.encodings.order import encode_graph
from cpesp.engines.sat import SatSolver
from cpesp.graph.graph import Graph
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_GREEDY_CONFLICTS = 300
_SHRINK_CONFLICTS = 100
_LONGEST_CORE_TO_SHRINK = 30

Pricing = Callable[[Sequence[int]], int | None]
Ladder = tuple[int, Callable[[], Rung | None]]  # about the price of its first rung, and how to make that


def minimise_graph(graph: Graph, meter: Meter, seed: int, proving: bool) -> Finding:
    encoding = encode_graph(graph)
    ladders: list[Ladder] = [
        (edge.costs.dearest() // edge.costs.allowed_count(), lambda edge=edge: edge_ladder(encoding, edge))  # type: ignore[misc]
        for edge in graph.edges
        if not edge.costs.is_flat()
    ]
    return Descent(SatSolver(encoding, meter, seed), graph.cost).run(ladders, proving)


def least_by_cores(graph: Graph, ordered: Iterable[tuple[int, int]], meter: Meter, seed: int) -> Finding:
    """With all tables at once, so there are times only with a proof. The pairs of nodes keep their order."""
    encoding = encode_graph(graph)
    encoding.keep_order(ordered)
    descent = Descent(SatSolver(encoding, meter, seed), graph.cost, lambda _: None)
    return descent.bound([edge_ladder(encoding, edge) for edge in graph.edges])


class Descent:
    """The dearest ladders come in first, so each stage yields a timetable.

    When proving, each core raises the bound and is counted by a new ladder (the OLL method).
    Otherwise the cheapest rung of a core is simply given up, which scales to large networks.
    """

    def __init__(
        self, solver: SatSolver, price: Pricing, report: Callable[[Finding], None] = publish
    ) -> None:
        self._solver, self._price, self._report = solver, price, report
        self.final_assumptions: list[int] | None = (
            None  # once proved: what holds in the optima and nowhere else
        )
        self._active: dict[int, Rung] = {}
        self._best: list[int] | None = None
        self._cost: float = inf
        self._bound = 0
        self._to_the_end = False

    def run(self, ladders: Iterable[Ladder], proving: bool, to_the_end: bool = False) -> Finding:
        """`to_the_end` goes on after the optimum is proved, until `final_assumptions` are known."""
        self._to_the_end = to_the_end and proving
        waiting = sorted(ladders, key=lambda ladder: ladder[0])
        answer = self._solver.solve()
        if not answer:
            return Finding(infeasible=answer is False, work=self._solver.meter.work)
        self._keep()
        threshold = stage = 1
        while not self._is_done() and self._solver.meter.left > 0:
            for _ in range(min(stage, len(waiting))):
                self._activate(waiting.pop()[1]())
            stage += 1 + stage // 4
            if proving:
                threshold = self._next_threshold(waiting, threshold)
            if not (self._prove_stage(threshold) if proving else self._settle_stage()):
                break
            self._keep()
            if not waiting and threshold <= 1:
                self.final_assumptions = list(self._active) if proving else None
                break
        return Finding(self._best, self._bound, work=self._solver.meter.work)

    def bound(self, rungs: Iterable[Rung | None]) -> Finding:
        """Without stages, and so without any times on the way."""
        for rung in rungs:
            self._activate(rung)
        answer = self._solver.solve()
        if answer and self._prove_stage(1):
            self._keep()
        return Finding(self._best, self._bound, infeasible=answer is False)

    def _is_done(self) -> bool:
        return self._bound >= self._cost and not self._to_the_end

    def _next_threshold(self, waiting: list[Ladder], threshold: int) -> int:
        """Cores among dear rungs raise the bound fastest, so cheap ones wait."""
        return max(waiting[-1][0], 2) if waiting else threshold // 4

    def _prove_stage(self, threshold: int) -> bool:
        while True:
            answer = self._solver.solve(
                [lit for lit, rung in self._active.items() if rung.price >= threshold]
            )
            if answer is not False:
                return bool(answer)
            core = self._shrunk(self._solver.core())
            price = min(self._active[literal].price for literal in core)
            self._bound += price
            self._report(Finding(bound=self._bound))
            if self._is_done():
                return False
            for literal in core:
                rung = self._active.pop(literal)
                self._activate(Rung(literal, rung.price - price))
                self._activate(rung.above())
            self._activate(counting_ladder(self._solver.encoding, core, price))

    def _settle_stage(self) -> bool:
        """Afterwards the rungs that held are made permanent."""
        while self._solver.meter.left > 0:
            answer = self._solver.solve(list(self._active), _GREEDY_CONFLICTS if self._active else inf)
            if answer:
                self._solver.encoding.add(*([literal] for literal in self._active))
                self._active.clear()
                return True
            core = self._solver.core() if answer is False else list(self._active)
            if not core:
                break
            rung = self._active.pop(min(core, key=lambda literal: self._active[literal].price))
            self._activate(rung.above())
        return False

    def _shrunk(self, core: list[int]) -> list[int]:
        if len(core) > _LONGEST_CORE_TO_SHRINK:
            return core
        for literal in sorted(core, key=lambda literal: self._active[literal].price):
            rest = [other for other in core if other != literal]
            if 0 < len(rest) < len(core) and self._solver.solve(rest, _SHRINK_CONFLICTS) is False:
                core = self._solver.core()
        return core

    def _activate(self, rung: Rung | None) -> None:
        if rung is not None and rung.price > 0:
            self._active[rung.literal] = rung

    def _keep(self) -> None:
        times = self._solver.times()
        cost = self._price(times)
        if cost is not None and cost <= self._cost:
            self._best, self._cost = times, cost
            self._report(Finding(times, self._bound))
