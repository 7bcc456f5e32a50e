"""CP-SAT with tensions alone, which add up to whole periods around each cycle. See encodings/cycle.md."""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

from ortools.sat.python.cp_model import LinearExpr

from cpesp.encodings.cp_model import Expression, GraphModel, Tension
from cpesp.encodings.cycle_basis import CycleBasis, Step, cycle_basis
from cpesp.graph.graph import Graph


class _Difference(NamedTuple):
    expression: Expression
    lower: int
    upper: int
    hint: int

    def signed(self, sign: int) -> "_Difference":
        return self if sign > 0 else _Difference(-self.expression, -self.upper, -self.lower, -self.hint)


def cycle_form(graph: Graph, hint: Sequence[int] | None = None) -> GraphModel:
    built = GraphModel(graph, hint)
    tensions = [built.tension(edge) for edge in graph.edges]
    basis = cycle_basis(graph, [tension.upper - tension.lower for tension in tensions])
    differences = _differences(built, basis, tensions)
    for at, path in basis.cycles:
        _add_cycle_periodicity(
            built,
            differences,
            [(at, 1), *((other, -sign) for other, sign in path)],
            graph.edges[at].costs.modulus,
        )
    built.times = [0] * graph.size
    for node, (parent, (at, sign)) in basis.descent.items():
        built.times[node] = built.times[parent] + differences[at].signed(sign).expression
    built.minimise_cost()
    return built


def _differences(built: GraphModel, basis: CycleBasis, tensions: list[Tension]) -> list[_Difference]:
    """A forest edge on a cycle of a longer modulus also chooses how many of its own periods it spans."""
    edges = built.graph.edges
    needed = [edge.costs.modulus for edge in edges]
    for at, path in basis.cycles:
        for other, _ in path:
            needed[other] = lcm(needed[other], edges[at].costs.modulus)
    differences = []
    for (tail, head, costs), tension, cycle in zip(edges, tensions, needed):
        if cycle == costs.modulus:
            differences.append(_Difference(tension.variable, tension.lower, tension.upper, tension.hint))
            continue
        extra = (built.hint[head] - built.hint[tail] - tension.hint) % cycle
        turns = built.integer(0, cycle // costs.modulus - 1, extra // costs.modulus, f"turns_{tail}_{head}")
        upper = tension.upper + cycle - costs.modulus
        expression = tension.variable + costs.modulus * turns
        differences.append(_Difference(expression, tension.lower, upper, tension.hint + extra))
    return differences


def _add_cycle_periodicity(
    built: GraphModel, differences: list[_Difference], cycle: list[Step], modulus: int
) -> None:
    terms = [differences[at].signed(sign) for at, sign in cycle]
    fewest = -(-sum(term.lower for term in terms) // modulus)  # Odijk's bounds
    most = sum(term.upper for term in terms) // modulus
    # Crossed bounds mean that the cycle can't close. CP-SAT rejects an empty domain, but refutes this.
    periods = built.integer(fewest, max(fewest, most), sum(term.hint for term in terms) // modulus, "periods")
    built.model.add(LinearExpr.sum([term.expression for term in terms]) == modulus * periods)
