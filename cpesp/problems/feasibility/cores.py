"""Testing a set of edges: either times that satisfy them, or a part of them that can't hold."""

from collections.abc import Sequence
from typing import NamedTuple

from cpesp.encodings.order import OrderEncoding
from cpesp.engines.greedy import place_greedily
from cpesp.engines.sat import CONFLICTS_PER_WORK, SatSolver
from cpesp.graph.crowding import overcrowded_nodes
from cpesp.graph.graph import Graph
from cpesp.graph.headways import overloaded_group
from cpesp.graph.presolve import Refutation, reduce_or_refute
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding

_MOST_CLAUSES = 4_000_000
_EFFORT_FOR_OTHER_ENGINES = 2.0  # less would be spent on loading them
_EDGES_PER_WORK = 10_000


class Answer(NamedTuple):
    """Neither field is set when the test ran out of effort."""

    times: dict[int, int] | None = None
    core: list[int] | None = None


def examine(graph: Graph, chosen: Sequence[int], meter: Meter, seed: int, effort: float) -> Answer:
    """`chosen` and the core are edge numbers. Cheap arguments go first; solvers get `effort` seconds."""
    small, nodes = graph.subgraph(chosen)
    meter.charge(len(chosen) / _EDGES_PER_WORK)

    def among(suspects: set[int]) -> Answer:
        inside = (edge.tail in suspects and edge.head in suspects for edge in small.edges)
        return Answer(core=[number for number, kept in zip(chosen, inside) if kept])

    def out_of_budget() -> bool:
        return meter.left <= 0

    if (times := place_greedily(small, seed, out_of_budget)) is not None:
        return Answer(dict(zip(nodes, times)))
    reduction = reduce_or_refute(small)
    if isinstance(reduction, Refutation):
        return among(reduction.nodes)
    if group := overloaded_group(small):
        return among({node for node, _ in group.members})
    solved = []
    for at, part in reversed(list(enumerate(reduction.parts))):
        if (times := place_greedily(part, seed, out_of_budget, patience=5)) is None:
            times, suspects = _solve_part(part, meter, seed, effort)
            if suspects:
                return among(reduction.behind(at, suspects))
        solved.append(times)
    found = [times for times in reversed(solved) if times is not None]
    return Answer(dict(zip(nodes, reduction.lift(found)))) if len(found) == len(solved) else Answer()


def _solve_part(part: Graph, meter: Meter, seed: int, effort: float) -> tuple[list[int] | None, set[int]]:
    """Times, or else the nodes of a core."""
    if group := overloaded_group(part):
        return None, {node for node, _ in group.members}
    if nodes := overcrowded_nodes(part):
        return None, nodes
    if part.order_clauses() <= _MOST_CLAUSES:
        encoding = OrderEncoding(part.periods())
        encoding.add(*([encoding.at_most(node, 0)] for node in part.anchors()))
        edge_of = {encoding.implying(edge): edge for edge in part.edges}
        solver = SatSolver(encoding, meter, seed)
        answer = solver.solve(list(edge_of), effort / 3 * CONFLICTS_PER_WORK)
        if answer is False:
            return None, {node for literal in solver.core() for node in edge_of[literal][:2]}
        if answer:
            return solver.times(), set()
    for engine in (_decide_with_cpsat, _decide_by_local_search):
        if effort >= _EFFORT_FOR_OTHER_ENGINES and meter.left > 0:
            finding = engine(part, meter.share(min(effort / 3, meter.left)), seed)
            if finding.times or finding.infeasible:
                return finding.times, set(range(part.size)) if finding.infeasible else set()
    return None, set()


def _decide_with_cpsat(part: Graph, meter: Meter, seed: int) -> Finding:
    from cpesp.encodings.interval import interval_form
    from cpesp.engines.cpsat import solve_model

    built = interval_form(part)
    return solve_model(built.model, built.times, meter, seed, report=lambda _: None)


def _decide_by_local_search(part: Graph, meter: Meter, seed: int) -> Finding:
    from cpesp.problems.feasibility.breakout import pack_trains

    return pack_trains(part, meter, seed)
