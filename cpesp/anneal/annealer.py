"""Simulated annealing over whole lines."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import inf
from typing import NamedTuple

import numpy as np

from cpesp.anneal import habits
from cpesp.anneal.fusion import fuse
from cpesp.anneal.landscape import LOOSE, OWN, PENALTY, Ints, Landscape, build_landscape
from cpesp.anneal.moves import empty_move_list, empty_workspace
from cpesp.anneal.neighbourhoods import MOVE_LIST_COPIES, Mix, draw_graft, draw_moves, seed_moves
from cpesp.anneal.sweep import Penalties, cool, empty_tables, measure
from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph

_DRAW_WORK_PER_ENTRY = 5
_FUSION_WORK_PER_TERM = 25
_CALL_WORK = 4000  # of Python, which is most of the work on a small graph
_COLDEST_BLOCK = 0.02


class Tuning(NamedTuple):
    mix: Mix = Mix(bundles=0.3, largest_bundle=8, trees=0.05, largest_tree=40)
    sweeps_per_draw: int = 12
    penalties: Penalties = Penalties(floor=1.5, growth=1.3, decay=0.99)
    sweeps_per_measure: int = 1  # where there are no penalties to adapt
    stiffening: bool = False
    heat_by_pull: float = 0.0  # the power; at 1, heavy and light lines freeze together


class Annealer:
    """Holds the present times, which may break loose edges, and the best valid times since the start.

    Temperatures are shares of the mean cost of a block. Work is counted in vector operations.
    """

    def __init__(self, land: Landscape, scale: float, seed: int, tuning: Tuning | None = None) -> None:
        self._tuning, self._scale = tuning or Tuning(), scale
        self._workspace = empty_workspace(land)
        self.random = np.random.default_rng(seed)
        seed_moves(int(self.random.integers(2**31)))
        self._room = (-1, -1)
        self._move_to(land)
        self._stretched = np.full(len(land.terms), habits.FIRST_GUESS, np.float32)
        self._quenching = False
        if (land.kinds == PENALTY).any():
            self._tuning = self._tuning._replace(sweeps_per_measure=1)
        if (loose := land.kinds == LOOSE).any():
            pulls = np.bincount(land.block_of[land.terms[:, OWN]], land.pulls * loose, len(land.first_member))
            land.heats[:] = (
                np.maximum(pulls / scale, _COLDEST_BLOCK)[land.block_of] ** self._tuning.heat_by_pull
            )
        self.work = 0
        self.start([0] * len(land.periods))

    def _move_to(self, land: Landscape) -> None:
        """Takes a landscape over the same nodes, and makes room for its moves."""
        self._land = land
        largest_tree = self._tuning.mix.largest_tree + int(np.diff(land.first_term).max())
        groups = max(int(np.diff(land.first_member).max()), largest_tree)
        if len(land.terms) > self._room[0] or groups > self._room[1]:
            self._room = len(land.terms), groups
            self._plan = empty_move_list(land, MOVE_LIST_COPIES)
            self._tables = empty_tables(land, groups, self.random)

    def start(self, times: Sequence[int] | Ints) -> None:
        """The times must break no tight edge inside a block."""
        self.times = (np.array(times, np.int64) % self._land.periods).astype(np.int32)
        self.best_times = self.times.copy()
        self.best_cost = inf

    def cool(self, hot: float, cold: float, work: float) -> None:
        """Lowers the temperature geometrically over about that much work, and at least one sweep."""
        first, length = self.work, max(work, 1)
        while self.work < first + length:
            if self._tuning.stiffening and not self._quenching:
                habits.stiffen(self._land, self.times, self._stretched)
            draw_moves(self._land, self._workspace, self._plan, self._tuning.mix)
            self._sweep(hot, cold, self.work - first, length, self._tuning.sweeps_per_draw)

    @contextmanager
    def quenching(self) -> Iterator[None]:
        """Inside, every edge may stretch and every sweep is measured."""
        self._land.stiffness[:], self._quenching = 0, True
        yield
        self._quenching = False

    @contextmanager
    def reweighted(self, spread: float, avoided: Ints | None = None, aversion: float = 0.0) -> Iterator[None]:
        """Inside, weights are off by random factors, and what the avoided times serve well weighs less.

        Heat favours timetables with room to spare. Such noise has no such bias, so it finds others.
        """
        land, priced = self._land, self._land.kinds != PENALTY
        noise, true = self.random.normal(size=len(land.terms)), land.weights[priced]
        factors = np.exp(spread * (noise + noise[land.twins]) / 2**0.5 - spread**2 / 2)
        if avoided is not None:
            factors *= 1 - aversion * habits.well_served(land, avoided)
        land.weights[priced] *= factors[priced]
        yield
        land.weights[priced] = true
        self.start(self.times)

    def distance(self, one: Ints, two: Ints) -> float:
        return habits.distance(self._land, one, two)

    def cost(self) -> float:
        """Of the present times, if they are valid."""
        return measure(self._land, self.times, 0.0, 1.0, 1.0)[0]

    def raise_penalties(self) -> None:
        """For when a whole cooling has seen no valid times."""
        penalties = self._tuning.penalties
        self._tuning = self._tuning._replace(
            penalties=penalties._replace(floor=min(penalties.floor * 2, 1e6))
        )

    def graft(self, donor: Ints, tries: int) -> None:
        """Takes over a well-connected region from the donor: the best fitting of a few."""
        own, grafts = self.times, []
        blocks = len(self._land.first_member) - 1
        for _ in range(tries):
            self.start(own)
            size = 1 + int(blocks * self.random.uniform(0.15, 0.5))
            draw_graft(self._land, self._workspace, self._plan, self.times, donor, size)
            grafts.append((self._sweep(1e-9, 1e-9, 0, 1, 1, adapting=False), self.times))
        self.start(min(grafts, key=lambda graft: graft[0])[1])

    def fuse(self, guest: Ints) -> None:
        """Improves valid times by parts of the guest, which is shifted to agree at a random node."""
        node = self.random.integers(len(guest))
        self._fuse(guest, int(self.times[node] - guest[node]) % self._land.widest)

    def shift_best_sets(self, small: int, large: int) -> None:
        """Improves valid times by the best sets of nodes: for the smallest shifts, and some random others."""
        most = max(self._land.widest // 2, 1)
        for shift in (*range(1, min(small, most) + 1), *self.random.integers(1, most + 1, large).tolist()):
            self._fuse(self.times, shift)

    def _fuse(self, guest: Ints, shift: int) -> None:
        fuse(self._land, self.times, guest, shift)
        self.work += _CALL_WORK + _FUSION_WORK_PER_TERM * len(self._land.counted)

    def _sweep(
        self, hot: float, cold: float, done: int, length: float, sweeps: int, adapting: bool = True
    ) -> float:
        penalties = self._tuning.penalties if adapting else Penalties(0.0, 1.0, 1.0)
        schedule = (hot * self._scale, cold * self._scale, float(done), float(length))
        seed = int(self.random.integers(2**62))
        work, cost, self.best_cost = cool(
            self._land,
            self._plan,
            self._tables,
            self.times,
            self.best_times,
            self.best_cost,
            schedule,
            penalties,
            sweeps,
            1 if self._quenching else self._tuning.sweeps_per_measure,
            seed,
        )
        self.work += work + _CALL_WORK + _DRAW_WORK_PER_ENTRY * int(self._plan.used[-1])
        return cost


def load_kernels() -> None:
    """A worker that begins with these compiles them while another compiles its question's own."""
    annealer = Annealer(*build_landscape(Graph(2, [Edge(0, 1, window(4, 0, 3, 1))])), seed=0)
    annealer.cool(1, 1, 0)
    annealer.graft(annealer.times, 1)
