"""CP-SAT with circular no-overlap for groups of mutual headways. See encodings/interval.md."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations

from cpesp.encodings.cp_model import GraphModel
from cpesp.encodings.modulo import add_offset_constraint, add_times
from cpesp.graph.costs import windows
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.headways import HeadwayGroup, headway_groups

_Separations = dict[tuple[int, int, int], list[tuple[int, int]]]


def interval_form(graph: Graph, hint: Sequence[int] | None = None) -> GraphModel:
    built = GraphModel(graph, hint)
    add_times(built)
    groups = headway_groups(graph)
    for group in groups:
        _add_circular_no_overlap(built, group)
    separations = _separations(groups)
    for edge in graph.edges:
        if not _is_implied(edge, separations):
            add_offset_constraint(built, edge)
    built.minimise_cost()
    return built


def _add_circular_no_overlap(built: GraphModel, group: HeadwayGroup) -> None:
    """Each interval is repeated a period later, where it meets those that run over the period's end."""
    intervals = []
    for node, offset in group.members:
        start = built.times[node]
        if offset or built.periods[node] > group.modulus:
            turns_hint, start_hint = divmod(built.hint[node] + offset, group.modulus)
            turns = built.integer(0, (built.periods[node] - 1 + offset) // group.modulus, turns_hint)
            start = built.integer(0, group.modulus - 1, start_hint)
            built.model.add(built.times[node] + offset == start + group.modulus * turns)
        for turn in (0, group.modulus):
            intervals.append(built.model.new_fixed_size_interval_var(start + turn, group.distance, ""))
    built.model.add_no_overlap(intervals)


def _separations(groups: list[HeadwayGroup]) -> _Separations:
    """The differences that the groups forbid, by tail, head and modulus."""
    separations: _Separations = defaultdict(list)
    for modulus, distance, members in groups:
        for (tail, x), (head, y) in permutations(members, 2):
            separations[tail, head, modulus].append((x - y - distance + 1, x - y + distance - 1))
    return separations


def _is_implied(edge: Edge, separations: _Separations) -> bool:
    tail, head, costs = edge
    kept_out = windows(costs.modulus, separations.get((tail, head, costs.modulus), ()))
    still_allowed = windows(costs.modulus, kept_out.forbidden())
    return costs.is_flat() and still_allowed.plus(costs).allowed_count() == still_allowed.allowed_count()
