"""What the three CP-SAT forms share: hinted variables, an edge's tension, and the objective."""

from collections.abc import Sequence

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr
from ortools.util.python.sorted_interval_list import Domain

from cpesp.graph.arcs import Arc, convex_arcs
from cpesp.graph.graph import Edge, Graph
from cpesp.model.network import periodic_duration

Expression = LinearExpr | int


class Tension:
    """The difference along an edge, as the one number from `lower` to `upper` that stands for it."""

    def __init__(self, edge: Edge, arcs: list[Arc], times: Sequence[int]) -> None:
        self.lower, self.upper = arcs[0].start, arcs[-1].end
        self.hint = periodic_duration(times[edge.head] - times[edge.tail], self.lower, edge.costs.modulus)
        self.variable: IntVar


class GraphModel:
    """A CP-SAT model of a graph. A form fills in `times` and ties the tensions together.

    CP-SAT uses a hint at once only if it covers every variable, so each gets its value when it is made.
    """

    def __init__(self, graph: Graph, hint: Sequence[int] | None = None) -> None:
        self.graph = graph
        self.model = CpModel()
        self.periods = graph.periods()
        self.hinted = hint is not None
        self.hint = graph.anchored(hint) if hint is not None else [0] * graph.size
        self.times: list[Expression] = []
        self._cost_terms: list[Expression] = []

    def integer(self, lower: int, upper: int, hint: int, name: str = "") -> IntVar:
        return self._hinted(self.model.new_int_var(lower, upper, name), hint)

    def boolean(self, hint: bool) -> IntVar:
        return self._hinted(self.model.new_bool_var(""), hint)

    def tension(self, edge: Edge) -> Tension:
        """Its cost joins the objective. It is exact when minimised, and never too low."""
        arcs = convex_arcs(edge.costs)
        tension = Tension(edge, arcs, self.hint)
        domain = Domain.from_intervals([[arc.start, arc.end] for arc in arcs])
        variable = self.model.new_int_var_from_domain(domain, f"tension_{edge.tail}_{edge.head}")
        tension.variable = self._hinted(variable, tension.hint)
        if len(arcs) == 1 and len(arcs[0].runs) <= 1:
            slope = arcs[0].runs[0][1] if arcs[0].runs else 0
            if slope or arcs[0].first:
                self._cost_terms.append(arcs[0].first + slope * (variable - tension.lower))
        elif not edge.costs.is_flat():
            self._price_arcs(tension, arcs)
        return tension

    def minimise_cost(self, *more: Expression) -> None:
        self._cost_terms += more
        if self._cost_terms:
            self.model.minimize(LinearExpr.sum(self._cost_terms))

    def _price_arcs(self, tension: Tension, arcs: list[Arc]) -> None:
        """One arc is chosen, and walked run by run. The linear relaxation is the table's convex hull."""
        position: list[Expression] = []
        choices = []
        for arc in arcs:
            inside = arc.start <= tension.hint <= arc.end
            chosen = self.boolean(inside)
            choices.append(chosen)
            position.append(arc.start * chosen)
            self._cost_terms.append(arc.first * chosen)
            left = tension.hint - arc.start if inside else 0
            for steps, slope in arc.runs:
                taken = self.integer(0, steps, min(left, steps))
                left -= min(left, steps)
                self.model.add(taken <= steps * chosen)
                position.append(taken)
                self._cost_terms.append(slope * taken)
        self.model.add_exactly_one(choices)
        self.model.add(tension.variable == LinearExpr.sum(position))

    def _hinted(self, variable: IntVar, value: int) -> IntVar:
        if self.hinted:
            self.model.add_hint(variable, int(value))
        return variable
