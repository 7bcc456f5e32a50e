"""CP-SAT with a time for each node and a period offset for each edge. See encodings/modulo.md."""

from collections.abc import Sequence

from cpesp.encodings.cp_model import GraphModel
from cpesp.graph.graph import Edge, Graph


def modulo_form(graph: Graph, hint: Sequence[int] | None = None, ties: Sequence[Edge] = ()) -> GraphModel:
    """`ties` only say which periods and components some further constraints need."""
    built = GraphModel(Graph(graph.size, [*graph.edges, *ties]), hint)
    add_times(built)
    for edge in graph.edges:
        add_offset_constraint(built, edge)
    built.minimise_cost()
    return built


def add_times(built: GraphModel) -> None:
    anchors = set(built.graph.anchors())
    built.times = [
        built.integer(0, 0 if node in anchors else period - 1, built.hint[node], f"time_{node}")
        for node, period in enumerate(built.periods)
    ]


def add_offset_constraint(built: GraphModel, edge: Edge) -> None:
    tail, head, costs = edge
    tension = built.tension(edge)
    fewest = -((built.periods[head] - 1 - tension.lower) // costs.modulus)
    most = (tension.upper + built.periods[tail] - 1) // costs.modulus
    hint = (tension.hint - built.hint[head] + built.hint[tail]) // costs.modulus
    offset = built.integer(fewest, most, hint, f"offset_{tail}_{head}")
    built.model.add(built.times[head] - built.times[tail] + costs.modulus * offset == tension.variable)
