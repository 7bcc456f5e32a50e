"""Shrinking a set of edges that can't hold until every one of them is needed."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator

from cpesp.graph.cycles import short_open_cycle
from cpesp.graph.graph import Graph
from cpesp.graph.headways import overloaded_group
from cpesp.problems.conflicts.jobs import Shrunk
from cpesp.problems.feasibility.cores import examine
from cpesp.runtime.budget import Meter
from cpesp.runtime.worker import publish

_FIRST_EFFORT = 0.6
_ATTEMPTS = 4
_CHEAP_ATTEMPT = 0.5
_MOST_TIMES_TO_TRY = 240

Report = Callable[[Shrunk], None]


def small_conflict(
    graph: Graph, infeasible: list[int], meter: Meter, seed: int, report: Report = publish
) -> Shrunk:
    """Shrinks the edges `infeasible` from a few different beginnings, as long as that is quick."""
    chance, best = random.Random(seed), Shrunk(infeasible, False)
    for start in _beginnings(graph, infeasible, chance):
        began = meter.spent
        best = min(best, _Shrinker(graph, start, meter, chance, report).run(), key=lambda found: found.rank)
        report(best)
        if meter.left <= 0 or (
            best.minimal and (len(best.edges) <= 3 or meter.spent > began + _CHEAP_ATTEMPT)
        ):
            break
    return best


def _beginnings(graph: Graph, infeasible: list[int], chance: random.Random) -> Iterator[list[int]]:
    small = graph.subgraph(infeasible)[0]
    if cycle := short_open_cycle(small):
        yield [infeasible[number] for number in cycle]
    if group := overloaded_group(small):
        nodes = {node for node, _ in group.members}
        yield [number for number, edge in zip(infeasible, small.edges) if nodes.issuperset(edge[:2])]
    for _ in range(_ATTEMPTS):
        yield chance.sample(infeasible, len(infeasible))


class _Shrinker:
    """Edges whose test stays undecided are tried again, with more patience, after all others."""

    def __init__(
        self, graph: Graph, edges: list[int], meter: Meter, chance: random.Random, report: Report
    ) -> None:
        self._graph, self._edges, self._meter, self._chance = graph, edges, meter, chance
        self._report = report
        self._needed: set[int] = set()
        self._periods = graph.periods()

    def run(self) -> Shrunk:
        effort = _FIRST_EFFORT
        self._try_without([], self._meter.left / 2)
        while self._meter.left > 0 and (waiting := self._undecided()):
            batch = max(len(waiting) // 16, 1) if len(waiting) > 100 else 1
            while waiting and self._meter.left > 0:
                if self._try_without(waiting[-batch:], effort) or batch == 1:
                    del waiting[-batch:]
                else:
                    batch //= 2
                kept = set(self._edges) - self._needed
                waiting = [number for number in waiting if number in kept]
            effort *= 4
        return Shrunk(sorted(self._edges), not self._undecided())

    def _undecided(self) -> list[int]:
        """The edges of one node come together, since losing a whole node shrinks a conflict most."""
        order = {self._graph.edges[number].tail: self._chance.random() for number in self._edges}
        waiting = (number for number in self._edges if number not in self._needed)
        return sorted(waiting, key=lambda number: order[self._graph.edges[number].tail])

    def _try_without(self, dropped: list[int], effort: float) -> bool:
        gone = set(dropped)
        rest = [number for number in self._edges if number not in gone]
        times, core = examine(self._graph, rest, self._meter, self._chance.getrandbits(30), effort)
        if core is not None:
            self._edges = core
            self._report(Shrunk(sorted(core), False))
        elif times is not None and len(dropped) == 1:
            self._rotate(dropped[0], defaultdict(int, times))
        return core is not None

    def _rotate(self, first: int, times: dict[int, int]) -> None:
        """Times that break one edge alone show it is needed. Moving one node may break just another."""
        edges, touching = self._graph.edges, defaultdict(list)
        for number in self._edges:
            for node in set(edges[number][:2]):
                touching[node].append(number)
        self._needed.add(first)
        stack = [(first, times)]
        while stack and self._meter.left > 0:
            number, times = stack.pop()
            for node in edges[number][:2]:
                moved = times.copy()
                for time in self._times_to_try(number, node, times):
                    moved[node] = time
                    broken = [
                        n
                        for n in touching[node]
                        if edges[n].costs.at(moved[edges[n].head] - moved[edges[n].tail]) is None
                    ]
                    if len(broken) == 1 and broken[0] not in self._needed:
                        self._needed.add(broken[0])
                        stack.append((broken[0], moved.copy()))

    def _times_to_try(self, number: int, node: int, times: dict[int, int]) -> list[int]:
        tail, head, costs = self._graph.edges[number]
        mending = costs.shifted(times[tail]) if node == head else costs.reversed().shifted(times[head])
        if self._periods[node] > _MOST_TIMES_TO_TRY:
            return [time for start, length, _, _ in mending.pieces for time in (start, start + length - 1)]
        return [time for time in range(self._periods[node]) if mending.at(time) is not None]
