"""A DRAT refutation of the plain order encoding."""

from collections.abc import Sequence

from pysat.solvers import Cadical195

from cpesp.encodings.joint_sat import plain_encoding
from cpesp.encodings.order import simplified
from cpesp.graph.graph import Graph
from cpesp.graph.joint import JointRule


def refutation(graph: Graph, rules: Sequence[JointRule] = ()) -> str | None:
    """None if the graph is feasible. It has no budget: end the process to stop it."""
    with Cadical195(with_proof=True) as solver:
        for clause in simplified(plain_encoding(graph, rules).take_clauses()):
            solver.add_clause(clause)
        if solver.solve():
            return None
        steps = solver.get_proof()
    return "".join(f"{step}\n" for step in (steps if steps[-1:] == ["0"] else [*steps, "0"]))
