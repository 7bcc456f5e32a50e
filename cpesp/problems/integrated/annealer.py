"""Annealing where the loads on the activities change with the timetable.

A round fixes the loads, which leaves a slack problem for the tree moves. Then whole lines shift by their
true cost. Vehicles and passengers each add their loads in a subclass.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import exp, inf
from typing import NamedTuple

import numpy as np

from cpesp.anneal.annealer import Annealer, Tuning
from cpesp.anneal.blocks import find_blocks, is_tight
from cpesp.anneal.landscape import LOOSE, PENALTY, RIGID_LINK, TIGHT, Floats, Frame, Ints, Terms, terms_of
from cpesp.anneal.mirrored import MirroredMoves, mirrored_sweep
from cpesp.anneal.neighbourhoods import draw_moves
from cpesp.anneal.sweep import Penalties, measure
from cpesp.graph.costs import from_values, window
from cpesp.graph.graph import Graph
from cpesp.graph.joint import Mirror
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.integrated.line_shifts import empty_shifting
from cpesp.problems.integrated.links import FADING_FROM, FALLING, RISING, link_slacks

_ROUND_WORK, _WORK_PER_TERM = 25_000, 12  # of rebuilding the landscape
_MIRRORED_SWEEPS = 6
_LAST_PENALTY = 0.05


class Pace(NamedTuple):
    sweeps: int = 8
    shifting: float = 3.0  # work on true shifts, over the other work of a round
    drawing: float = 0.25  # work on drawing pools, over all other work
    largest_bundle: float = 4.0
    penalties: Penalties = Penalties(floor=1.5, growth=1.3, decay=0.99)


class LoadAnnealer(Annealer, ABC):
    def __init__(
        self, contracted: ContractedNetwork, solution: Sequence[int], seed: int, pace: Pace | None = None
    ) -> None:
        self._contracted, self._pace, period = contracted, pace or Pace(), contracted.period
        edges = contracted.hard_graph([0] * contracted.trains).edges
        # Single track ties lines only loosely. In one block they could never change their order.
        ties = [
            edge for edge in edges if 2 * edge.costs.allowed_count() <= period or not is_tight(edge.costs)
        ]
        self._block_of = np.array(find_blocks(Graph(contracted.size, ties), period), np.int32)
        shapes = [window(period, 0, period - 1, 1), from_values(range(period - 1, -1, -1))]
        shapes.append(from_values((gap * gap + 1) // 2 for gap in range(1, period + 1)))
        for reach in contracted.reaches:
            shapes.append(from_values(round(FADING_FROM * exp(-slack / reach)) for slack in range(period)))
        self._windows = {
            (rule.width, marked): 0 for rule in contracted.restrictions for marked in (False, True)
        }
        self._windows = {key: len(shapes) + at for at, key in enumerate(self._windows)}
        windows = [(window(period, 0, width), marked) for width, marked in self._windows]
        self._frame = Frame(
            [period] * contracted.size, self._block_of, period, [(s, False) for s in shapes] + windows
        )
        self._shifting = empty_shifting(contracted.size, period)
        self._next_draw = 0.0
        land = self._frame.landscape(terms_of([]), 1.0)[0]
        super().__init__(land, 1.0, seed, Tuning(penalties=self._pace.penalties))
        self.choose_trains(solution[contracted.size :])
        self.start(solution[: contracted.size])
        self._scale = self._frame.scale(self._rebuild(between_blocks=True))
        mirrors = [rule for rule in contracted.rules if isinstance(rule, Mirror)]
        self._mirrored = MirroredMoves(self._land, mirrors) if mirrors else None

    def choose_trains(self, flags: Sequence[int]) -> None:
        contracted, block_of = self._contracted, self._block_of
        self.flags = list(flags)
        running = [
            contracted.runs(node, [0] * contracted.size + self.flags) for node in range(contracted.size)
        ]
        rows = []
        for (tail, head, shift), width, trains, on_board in contracted.restrictions:
            if all(flags[train] for train in trains):
                inside = block_of[tail] == block_of[head] and tail != head and not trains
                inside = inside and 2 * (width + 1) <= contracted.period
                kind = (TIGHT if on_board else RIGID_LINK) if inside else PENALTY
                rows.append((tail, head, self._windows[width, kind == PENALTY], shift, 1.0, kind))
        for (tail, head, shift), weight in contracted.weights.items():
            if tail != head:
                rows.append((tail, head, RISING if weight > 0 else FALLING, shift, abs(weight), LOOSE))
        self._constant = terms_of(rows)
        self._set_up_loads(running)
        self._next_draw = 0.0
        self.work += 100 * len(contracted.restrictions)

    def start(self, times: Sequence[int] | Ints) -> None:
        super().start(times)
        self._next_draw = 0.0

    def cost(self) -> float:
        self._rebuild()
        broken = measure(self._land, self.times, 0.0, 1.0, 1.0)[1]
        return inf if broken or not self._keeps_rules(self.times) else self._cost_of(self.times)

    def cool(self, hot: float, cold: float, work: float) -> None:
        first, length = self.work, max(work, 1)
        while self.work < first + length:
            self._round(hot * (cold / hot) ** ((self.work - first) / length))

    def graft(self, donor: Ints, tries: int) -> None:
        if self._mirrored:
            taken = self.random.random(len(self.times)) < self.random.uniform(0.15, 0.5)
            return self.start(np.where(taken[self._mirrored.group_of], donor, self.times))
        self._rebuild()
        return super().graft(donor, tries)

    def _fuse(self, guest: Ints, shift: int) -> None:
        """Under the present loads, which can only overprice the result."""
        self._rebuild()
        super()._fuse(guest, shift)

    def _round(self, temperature: float) -> None:
        self._rebuild()
        began = self.work - _ROUND_WORK - _WORK_PER_TERM * len(self._land.counted)
        best_cost, best_times = self.best_cost, self.best_times
        self.best_cost, self.best_times = inf, best_times.copy()
        if self._mirrored:
            self._sweep_mirrored(self._mirrored, temperature * self._scale)
        else:
            draw_moves(self._land, self._workspace, self._plan, self._tuning.mix)
            if self._quenching:  # a floor that fell with the temperature would let no valid times come
                weights, least = self._land.weights, _LAST_PENALTY * self._scale
                np.maximum(
                    weights, least, out=weights, where=self._land.kinds == PENALTY, casting="same_kind"
                )
            self._sweep(temperature, temperature, 0, inf, self._pace.sweeps)
        valid = self.best_times if self.best_cost < inf else None
        self.best_cost, self.best_times = best_cost, best_times
        self._weigh(valid)
        rows = np.flatnonzero(self._source < len(self._constant.weights))
        self._constant.weights[self._source[rows]] = self._land.weights[rows]
        if not self._mirrored:
            self._shift_lines(temperature * self._scale, (self.work - began) * self._pace.shifting)

    def _sweep_mirrored(self, moves: MirroredMoves, temperature: float) -> None:
        floor, growth, decay = self._tuning.penalties
        for _ in range(_MIRRORED_SWEEPS):
            self.work += mirrored_sweep(
                self._land, moves.first, moves.nodes, moves.signs, self.times, temperature
            )
            cost, due = measure(self._land, self.times, floor * temperature, growth, decay)
            if due == 0 and cost < self.best_cost:
                self.best_cost, self.best_times = cost, self.times.copy()

    def _keeps_rules(self, times: Ints) -> bool:
        return not self._contracted.rules or self._contracted.keeps_rules([*times.tolist(), *self.flags])

    def _weigh(self, valid: Ints | None) -> None:
        """Keeps the best of a round's valid times."""
        if valid is not None and (cost := self._cost_of(valid)) < self.best_cost and self._keeps_rules(valid):
            self.best_cost, self.best_times = cost, valid

    def _cost_of(self, times: Ints) -> float:
        terms, period = self._constant, self._contracted.period
        slacks = link_slacks(np.column_stack((terms.tails, terms.heads, terms.shifts)), times, period)
        costs = np.where(terms.shapes == FALLING, period - 1 - slacks, slacks) * terms.weights.astype(float)
        return float(costs[terms.kinds == LOOSE].sum())

    def _rebuild(self, between_blocks: bool = False) -> Terms:
        if self.work >= self._next_draw:
            before = self.work
            self._draw()
            self._next_draw = self.work + max(self.work - before, 5 * _ROUND_WORK) / self._pace.drawing
        parts = [(self._constant, self._constant.weights * (self._constant.kinds == LOOSE))]
        parts += self._loads()
        terms = Terms._make(map(np.concatenate, zip(*(part for part, _ in parts))))
        land, self._source = self._frame.landscape(terms, self._scale)
        self._unrouted = np.concatenate([weights for _, weights in parts])[self._source]
        self._move_to(land)
        self.work += _ROUND_WORK + _WORK_PER_TERM * len(terms.tails)
        if between_blocks:
            apart = self._block_of[terms.tails] != self._block_of[terms.heads]
            return Terms._make(column[apart] for column in terms) if terms.weights[apart].any() else terms
        return terms

    @abstractmethod
    def _set_up_loads(self, running: list[bool]) -> None:
        """For the nodes whose trains run."""

    @abstractmethod
    def _draw(self) -> None:
        """Renews the slow choices behind the loads."""

    @abstractmethod
    def _loads(self) -> list[tuple[Terms, Floats]]:
        """As terms at the present times, each with the weights that stay when whole lines shift."""

    @abstractmethod
    def _shift_lines(self, temperature: float, work: float) -> None: ...
