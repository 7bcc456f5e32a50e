"""Presolve as a whole: a graph becomes independent parts, and their times become the graph's."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from attrs import frozen

from cpesp.graph.graph import Edge, Graph
from cpesp.graph.reducer import Contradiction, Reducer
from cpesp.graph.steps import Step


@frozen
class Reduction:
    """The least cost of the original is `constant` plus the least cost of each part."""

    size: int
    parts: list[Graph]
    constant: int
    _members: list[list[int]]
    _origin: list[int]
    _steps: list[Step]

    def project(self, times: Sequence[int]) -> list[list[int]]:
        """Valid times of the original give valid times of each part, at no greater total cost."""
        return [[times[self._origin[node]] for node in members] for members in self._members]

    def lift(self, part_times: Sequence[Sequence[int]]) -> list[int]:
        times = [0] * len(self._origin)
        for members, solved in zip(self._members, part_times, strict=True):
            for node, time in zip(members, solved, strict=True):
                times[node] = time
        for step in reversed(self._steps):
            step.undo(times)
        return times[: self.size]

    def behind(self, part: int, nodes: Iterable[int]) -> set[int]:
        """Original nodes whose edges imply all edges among these nodes of a part."""
        return _traced({self._members[part][node] for node in nodes}, self._steps, self.size)

    def original(self, part: int, node: int) -> int:
        return self._origin[self._members[part][node]]


class Refutation(NamedTuple):
    """The edges among these nodes can't all hold."""

    nodes: set[int]


def presolve(graph: Graph, should_stop: Callable[[], bool] = lambda: False) -> Reduction | None:
    """None proves the graph infeasible. Stopping early leaves larger parts, and is still exact."""
    outcome = reduce_or_refute(graph, should_stop)
    return outcome if isinstance(outcome, Reduction) else None


def reduce_or_refute(graph: Graph, should_stop: Callable[[], bool] = lambda: False) -> Reduction | Refutation:
    reducer = Reducer(graph.size)
    try:
        for edge in graph.edges:
            reducer.merge(*edge)
        reducer.shrink(should_stop)
        while not should_stop() and reducer.split():
            reducer.shrink(should_stop)
    except Contradiction as found:
        return Refutation(_traced(set(found.args), reducer.steps, graph.size))
    members = _components(reducer)
    parts = [_part(reducer, nodes) for nodes in members]
    return Reduction(graph.size, parts, reducer.constant, members, reducer.origin, reducer.steps)


def _traced(nodes: set[int], steps: list[Step], size: int) -> set[int]:
    for step in reversed(steps):
        step.trace(nodes)
    return {node for node in nodes if node < size}


def _components(reducer: Reducer) -> list[list[int]]:
    seen: set[int] = set()
    components = []
    for root, around in reducer.leaving.items():
        if around and root not in seen:
            seen.add(root)
            component = [root]
            for node in component:
                fresh = [other for other in reducer.leaving[node] if other not in seen]
                seen.update(fresh)
                component += fresh
            components.append(sorted(component))
    return sorted(components, key=len, reverse=True)


def _part(reducer: Reducer, nodes: list[int]) -> Graph:
    place = {node: at for at, node in enumerate(nodes)}
    edges = [
        Edge(place[tail], place[head], costs)
        for tail in nodes
        for head, costs in reducer.leaving[tail].items()
        if tail < head
    ]
    return Graph(len(nodes), edges)
