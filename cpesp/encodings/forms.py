"""Choosing among the CP-SAT forms."""

from collections.abc import Sequence

from cpesp.encodings.cp_model import GraphModel
from cpesp.encodings.cycle import cycle_form
from cpesp.encodings.interval import interval_form
from cpesp.encodings.modulo import modulo_form
from cpesp.graph.graph import Graph

_FORMS = {"modulo": modulo_form, "cycle": cycle_form, "interval": interval_form}
_MOST_EDGES_FOR_CYCLES = 1500


def build_model(graph: Graph, form: str = "auto", hint: Sequence[int] | None = None) -> GraphModel:
    """Cycles give the best bounds, but large graphs have long ones, which propagate slowly."""
    if form == "auto":
        priced = not all(edge.costs.is_flat() for edge in graph.edges)
        form = "cycle" if priced and len(graph.edges) <= _MOST_EDGES_FOR_CYCLES else "modulo"
    return _FORMS[form](graph, hint)
