"""Times in CP-SAT, with the slack between any two of them on demand."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, cast

import networkx as nx
from ortools.sat.python.cp_model import CpModel, IntVar

from cpesp.encodings.cp_model import Expression
from cpesp.encodings.joint_cp import add_rule
from cpesp.model.network import periodic_duration
from cpesp.problems.integrated.contracted import ALWAYS, ContractedNetwork, Link, Restriction


class Time(NamedTuple):
    """A base from 0 to the period, shared by the nodes of one tree, plus a lag from `low` to `high`."""

    base: Expression
    lag: Expression = 0
    low: int = 0
    high: int = 0


class TimeVariables:
    def __init__(self, model: CpModel, period: int, times: list[Time]) -> None:
        self.model, self.period, self.times = model, period, times
        self.running: dict[int, IntVar] = {}  # by node, where its train is optional
        self._slacks: dict[tuple[Link, int], Expression] = {}

    def slack(self, link: Link, modulus: int = 0) -> Expression:
        modulus = modulus or self.period
        link = link._replace(shift=link.shift % modulus)
        if link.tail == link.head:
            return -link.shift % modulus
        if (link, modulus) not in self._slacks:
            tail, head = self.times[link.tail], self.times[link.head]
            apart = 0 if tail.base is head.base else self.period - 1
            bases = head.base - tail.base if apart else 0
            self._slacks[link, modulus] = self._remainder(
                bases + head.lag - tail.lag - link.shift,
                head.low - tail.high - apart - link.shift,
                head.high - tail.low + apart - link.shift,
                modulus,
            )
        return self._slacks[link, modulus]

    def moment(self, node: int, offset: int) -> Expression:
        base, lag, low, high = self.times[node]
        return self._remainder(
            base + lag + offset, low + offset, self.period - 1 + high + offset, self.period
        )

    def _remainder(self, value: Expression, low: int, high: int, modulus: int) -> IntVar:
        rest = self.model.new_int_var(0, modulus - 1, "")
        self.model.add(value == rest + modulus * self.model.new_int_var(low // modulus, high // modulus, ""))
        return rest


class ContractedTimes(TimeVariables):
    """The rules of a contracted network. Along a forest of narrow rules, times add up without any modulo."""

    def __init__(self, contracted: ContractedNetwork) -> None:
        super().__init__(CpModel(), contracted.period, [])
        self.trains = [self.model.new_bool_var(f"runs_{train}") for train in range(contracted.trains)]
        self.running = {
            n: self.trains[train] for n, train in enumerate(contracted.train_of) if train != ALWAYS
        }
        self._grow_forest(contracted)
        for link, width, trains, _ in contracted.restrictions:
            self.model.add(self.slack(link) <= width).only_enforce_if(
                [self.trains[train] for train in trains]
            )
        for line in contracted.optional:
            for earlier, later in pairwise(line):
                self.model.add_implication(self.trains[later], self.trains[earlier])
        self.anchored = False  # by the caller, so that times can't be shifted
        self._tied: list[list[int]] = []
        for rule in contracted.rules:
            add_rule(self.model, self.solution, rule, self.running)
            self.tie(node for node, _ in rule.moduli)

    def tie(self, nodes: Iterable[int]) -> None:
        """Some constraint relates them other than by `slack`."""
        self._tied.append(list(nodes))

    def hint(self, solution: Sequence[int]) -> None:
        """The times alone. Symmetry must not be broken, since they may lie anywhere."""
        roots = {id(time.base): node for node, time in enumerate(self.times) if isinstance(time.lag, int)}
        for (base, lag, low, _), time in zip(self.times, solution):
            start = solution[roots[id(base)]] % self.period
            variable, value = (
                (base, start)
                if isinstance(lag, int)
                else (lag, periodic_duration(time - start, low, self.period))
            )
            self.model.add_hint(cast(IntVar, variable), value)

    @property
    def solution(self) -> list[Expression]:
        return [*(time.base + time.lag for time in self.times), *self.trains]

    def _grow_forest(self, contracted: ContractedNetwork) -> None:
        around: list[list[Restriction]] = [[] for _ in range(contracted.size)]
        for rule in contracted.restrictions:
            if contracted.is_window(rule):
                around[rule.link.tail].append(rule)
                around[rule.link.head].append(rule)
        times: dict[int, Time] = {}
        for root in range(contracted.size):
            if root in times:
                continue
            times[root], reached = Time(self.model.new_int_var(0, self.period - 1, f"time_{root}")), [root]
            for node in reached:
                for link, width, _, _ in around[node]:
                    other, sign = (link.head, 1) if node == link.tail else (link.tail, -1)
                    if other not in times:
                        base, lag, low, high = times[node]
                        steps = sorted((sign * link.shift, sign * (link.shift + width)))
                        own = self.model.new_int_var(low + steps[0], high + steps[1], f"lag_{other}")
                        slack = self._slacks[link, self.period] = self.model.new_int_var(0, width, "")
                        self.model.add(own == lag + sign * (link.shift + slack))
                        times[other] = Time(base, own, low + steps[0], high + steps[1])
                        reached.append(other)
        self.times = [times[node] for node in range(contracted.size)]

    def break_symmetry(self, contracted: ContractedNetwork) -> None:
        """Call it last. Each independent part begins at 0, and trips that may swap leave in order."""
        if self.anchored:
            return
        parts: nx.Graph[int] = nx.Graph(link[:2] for link, _ in self._slacks)
        parts.add_nodes_from(range(contracted.size))
        for events in contracted.copies:
            nx.add_path(parts, [contracted.place(event)[0] for event in events])
        for tied in self._tied:
            nx.add_path(parts, tied)
        for nodes in nx.connected_components(parts):
            self.model.add(self.times[min(nodes)].base == 0)
        for events in contracted.copies:
            places = [contracted.place(event) for event in events]
            moments = [self.moment(*place) for place in places]
            for earlier, later, (node, _) in zip(moments, moments[1:], places[1:]):
                self.model.add(earlier <= later).only_enforce_if(
                    [self.running[node]] if node in self.running else []
                )
