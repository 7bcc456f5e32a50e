"""Annealing for passengers and vehicles.

A round fixes routes and circulations, which leaves a slack problem for the tree moves. Then whole lines
shift by their true cost.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from cpesp.anneal.annealer import Annealer, Tuning
from cpesp.anneal.blocks import find_blocks, is_tight
from cpesp.anneal.landscape import LOOSE, PENALTY, RIGID_LINK, TIGHT, Frame, Ints, Terms, terms_of
from cpesp.anneal.neighbourhoods import draw_moves
from cpesp.anneal.sweep import Penalties, measure
from cpesp.graph.costs import from_values, window
from cpesp.graph.graph import Graph
from cpesp.problems.integrated.contracted import Operation
from cpesp.problems.integrated.line_shifts import empty_shifting, shift_passengers, shift_vehicles
from cpesp.problems.passengers.costs import FALLING, RISING, PassengerCosts
from cpesp.problems.passengers.routing import link_slacks
from cpesp.problems.vehicles.costs import VehicleCosts

_ROUND_WORK, _WORK_PER_TERM = 25_000, 12  # of rebuilding the landscape


class Pace(NamedTuple):
    sweeps: int = 8
    shifting: float = 3.0  # work on true shifts, over the other work of a round
    drawing: float = 0.25  # work on drawing pools, over all other work
    largest_bundle: float = 4.0
    heavy_pairs: int = 1500
    scenarios: int = 20
    price_growth: float = 1.05
    price_decay: float = 0.98
    penalties: Penalties = Penalties(floor=1.5, growth=1.3, decay=0.99)


class OperationAnnealer(Annealer):
    """Under a cap, the price of a vehicle rises while there are too many, and falls otherwise."""

    def __init__(
        self, operation: Operation, solution: Sequence[int], seed: int, pace: Pace | None = None
    ) -> None:
        self._operation, self._pace, period = operation, pace or Pace(), operation.period
        edges = operation.hard_graph([0] * operation.trains).edges
        # Single track ties lines only loosely. In one block they could never change their order.
        ties = [
            edge for edge in edges if 2 * edge.costs.allowed_count() <= period or not is_tight(edge.costs)
        ]
        self._block_of = np.array(find_blocks(Graph(operation.size, ties), period), np.int32)
        shapes = [window(period, 0, period - 1, 1), from_values(range(period - 1, -1, -1))]
        shapes.append(from_values((gap * gap + 1) // 2 for gap in range(1, period + 1)))
        self._windows = {(rule.width, marked): 0 for rule in operation.rules for marked in (False, True)}
        self._windows = {key: len(shapes) + at for at, key in enumerate(self._windows)}
        windows = [(window(period, 0, width), marked) for width, marked in self._windows]
        self._frame = Frame(
            [period] * operation.size, self._block_of, period, [(s, False) for s in shapes] + windows
        )
        self._shifting = empty_shifting(operation.size, period)
        self._price, self._next_draw = float(operation.fewest), 0.0
        land = self._frame.landscape(terms_of([]), 1.0)[0]
        super().__init__(land, 1.0, seed, Tuning(penalties=self._pace.penalties))
        self.choose_trains(solution[operation.size :])
        self.start(solution[: operation.size])
        self._scale = self._frame.scale(self._rebuild(between_blocks=True))
        self._price = self._price or 0.1 * self._scale / period

    def choose_trains(self, flags: Sequence[int]) -> None:
        operation, pace, block_of = self._operation, self._pace, self._block_of
        self.flags = list(flags)
        running = [operation.runs(node, [0] * operation.size + self.flags) for node in range(operation.size)]
        rows = []
        for (tail, head, shift), width, trains, on_board in operation.rules:
            if all(flags[train] for train in trains):
                inside = block_of[tail] == block_of[head] and tail != head and not trains
                inside = inside and 2 * (width + 1) <= operation.period
                kind = (TIGHT if on_board else RIGID_LINK) if inside else PENALTY
                rows.append((tail, head, self._windows[width, kind == PENALTY], shift, 1.0, kind))
        for (tail, head, shift), weight in operation.weights.items():
            if tail != head:
                rows.append((tail, head, RISING if weight > 0 else FALLING, shift, abs(weight), LOOSE))
        self._constant = terms_of(rows)
        self._riders = operation.riders and PassengerCosts(
            operation, running, block_of, pace.heavy_pairs, pace.scenarios
        )
        self._vehicles = VehicleCosts(operation, running)
        self._next_draw = 0.0
        self.work += 100 * (len(operation.rules) + len(operation.riders.rides if operation.riders else ()))

    def start(self, times: Sequence[int] | Ints) -> None:
        super().start(times)
        self._next_draw = 0.0

    def cost(self) -> float:
        self._rebuild()
        broken = measure(self._land, self.times, 0.0, 1.0, 1.0)[1]
        return inf if broken else self._cost_of(self.times, self._vehicles.size(self.times))

    def cool(self, hot: float, cold: float, work: float) -> None:
        first, length = self.work, max(work, 1)
        while self.work < first + length:
            self._round(hot * (cold / hot) ** ((self.work - first) / length))

    def graft(self, donor: Ints, tries: int) -> None:
        self._rebuild()
        super().graft(donor, tries)

    def _round(self, temperature: float) -> None:
        self._rebuild()
        began = self.work - _ROUND_WORK - _WORK_PER_TERM * len(self._land.counted)
        draw_moves(self._land, self._workspace, self._plan, self._tuning.mix)
        best_cost, best_times = self.best_cost, self.best_times
        self.best_cost, self.best_times = inf, best_times.copy()
        self._sweep(temperature, temperature, 0, inf, self._pace.sweeps)
        valid = self.best_times if self.best_cost < inf else None
        self.best_cost, self.best_times = best_cost, best_times
        self._weigh(valid)
        rows = np.flatnonzero(self._source < len(self._constant.weights))
        self._constant.weights[self._source[rows]] = self._land.weights[rows]
        self._shift_lines(temperature, (self.work - began) * self._pace.shifting)

    def _weigh(self, valid: Ints | None) -> None:
        """Keeps the best times, and adapts the price of a vehicle."""
        operation = self._operation
        size = self._vehicles.size(self.times if valid is None else valid) if operation.trips else 0
        if valid is not None and (cost := self._cost_of(valid, size)) < self.best_cost:
            self.best_cost, self.best_times = cost, valid
        if operation.cap is not None and not operation.fewest:
            price = self._price * (
                self._pace.price_growth if size > operation.cap else self._pace.price_decay
            )
            usual = self._scale / operation.period
            self._price = min(max(price, 1e-4 * usual), 1e3 * usual)

    def _cost_of(self, times: Ints, vehicles: float) -> float:
        operation = self._operation
        if operation.fewest:
            return vehicles
        if operation.cap is not None and vehicles > operation.cap:
            return inf
        if self._riders:
            total = self._riders.total(times)
            self._charge()
            return total
        terms, period = self._constant, operation.period
        slacks = link_slacks(np.column_stack((terms.tails, terms.heads, terms.shifts)), times, period)
        costs = np.where(terms.shapes == FALLING, period - 1 - slacks, slacks) * terms.weights.astype(float)
        return float(costs[terms.kinds == LOOSE].sum())

    def _rebuild(self, between_blocks: bool = False) -> Terms:
        if self.work >= self._next_draw:
            before = self.work
            self._vehicles.pair_lines(self.times, self.random)
            if self._riders:
                self._riders.draw(self.times, self.random)
                self._charge()
            self._next_draw = self.work + max(self.work - before, 5 * _ROUND_WORK) / self._pace.drawing
        parts = [(self._constant, self._constant.weights * (self._constant.kinds == LOOSE))]
        if self._riders:
            routed = self._riders.terms(self.times)
            parts.append((routed, np.zeros_like(routed.weights)))
        parts += [self._vehicles.terms(self.times, self._price)] if self._operation.trips else []
        terms = Terms._make(map(np.concatenate, zip(*(part for part, _ in parts))))
        land, self._source = self._frame.landscape(terms, self._scale)
        self._unrouted = np.concatenate([weights for _, weights in parts])[self._source]
        self._move_to(land)
        self._charge(_ROUND_WORK + _WORK_PER_TERM * len(terms.tails))
        if between_blocks:
            apart = self._block_of[terms.tails] != self._block_of[terms.heads]
            return Terms._make(column[apart] for column in terms) if terms.weights[apart].any() else terms
        return terms

    def _shift_lines(self, temperature: float, work: float) -> None:
        settings = (temperature * self._scale, self._price, self._pace.largest_bundle, float(work))
        common = (
            self._land,
            self._workspace,
            self._unrouted,
            self._vehicles.turns,
            self.times,
            self._shifting,
        )
        if riders := self._riders:
            self.work += shift_passengers(*common, settings, riders.sample, riders.pool, riders.concerns)
        else:
            self.work += shift_vehicles(*common, settings)

    def _charge(self, work: int = 0) -> None:
        self.work += work
        if self._riders:
            self.work, self._riders.work = self.work + self._riders.work, 0
