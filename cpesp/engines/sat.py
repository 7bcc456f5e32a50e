"""An incremental SAT solver over an order encoding, kept within a budget."""

from collections.abc import Sequence
from math import inf

from pysat.solvers import Cadical195

from cpesp.encodings.order import OrderEncoding, encode_graph
from cpesp.graph.graph import Graph
from cpesp.graph.twins import ordered_nodes
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding

CONFLICTS_PER_WORK = 10_000
_VARIABLES_PER_WORK = 20_000_000  # each call assigns them all, even without a conflict
_FIRST_SLICE = 3000


class SatSolver:
    def __init__(self, encoding: OrderEncoding, meter: Meter, seed: int = 0, **settings: int) -> None:
        self.encoding = encoding
        self.meter = meter
        self._solver = Cadical195()
        self._solver.configure({"seed": seed % 2_000_000_000, **settings})
        self._conflicts = 0

    def solve(self, assumptions: Sequence[int] = (), most_conflicts: float = inf) -> bool | None:
        """None if the budget or the conflicts ran out.

        CaDiCaL can't be interrupted, so it runs in slices sized to end with the budget.
        """
        self._load()
        meter, conflicts = self.meter, _FIRST_SLICE
        while meter.left > 0 and most_conflicts > 0:
            conflicts = int(min(conflicts, most_conflicts, 2**30))
            before = meter.spent
            self._solver.conf_budget(conflicts)
            answer: bool | None = self._solver.solve_limited(assumptions=list(assumptions))
            total = self._solver.accum_stats()["conflicts"]
            meter.charge(
                (total - self._conflicts) / CONFLICTS_PER_WORK + self.encoding.variables / _VARIABLES_PER_WORK
            )
            self._conflicts = total
            if answer is not None:
                return answer
            most_conflicts -= conflicts
            affordable = conflicts * meter.left / max(meter.spent - before, 1e-3)
            conflicts = int(max(100, min(affordable / 2, 20 * conflicts)))
        return None

    def times(self) -> list[int]:
        return self.encoding.decode(self._solver.get_model())

    def core(self) -> list[int]:
        """Assumptions that can't hold together, after a solve that said no."""
        return list(self._solver.get_core() or ())

    def _load(self) -> None:
        add = self._solver.add_clause
        for clause in self.encoding.take_clauses():
            add(clause)


def decide(graph: Graph, meter: Meter, seed: int, **settings: int) -> Finding:
    encoding = encode_graph(graph)
    encoding.keep_order(ordered_nodes(graph))
    return decide_encoded(encoding, meter, seed, **settings)


def decide_encoded(encoding: OrderEncoding, meter: Meter, seed: int, **settings: int) -> Finding:
    solver = SatSolver(encoding, meter, seed, **settings)
    answer = solver.solve()
    return Finding(solver.times() if answer else None, infeasible=answer is False, work=meter.work)
