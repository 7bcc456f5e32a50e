"""The Lagrangian heuristic (Polinder et al. 2022, section 4.3 and appendix A.6)."""

import math

import numpy as np

from cpesp.anneal.landscape import Doubles, Ints
from cpesp.problems.adjust.path_kernels import (
    CANCELLED,
    HEADWAY,
    LEAVES,
    RUN,
    WAY,
    Space,
    build_space,
    relax,
    schedule,
)
from cpesp.problems.adjust.time_space import Adjusted, ProfitStructure, TimeSpace
from cpesp.runtime.budget import Meter

ITERATIONS = 250
_PATIENCE = 10
_ROUNDING = 1e-11  # far above the relative error of these sums of doubles
_NODES_PER_WORK = 5_000_000


def adjust(time_space: TimeSpace, structure: ProfitStructure, meter: Meter, seed: int) -> Adjusted:
    space, random = build_space(time_space, structure), np.random.default_rng(seed)
    pool = _Pool(space)
    relaxed, trial, best = (np.full(len(space.steps), CANCELLED, np.int32) for _ in range(3))
    profit, bound, pace, stalled = 0.0, math.inf, 1.0, 0
    for _ in range(ITERATIONS if time_space.paths else 0):
        tolls = pool.tolls()
        profits = relax(space, tolls, relaxed)
        upper = (profits.sum() + pool.multipliers.sum()) * (1 + _ROUNDING) + _ROUNDING * tolls.sum()
        stalled = 0 if upper < bound else stalled + 1
        bound, pace = min(bound, upper), pace * (0.7 if stalled % _PATIENCE == _PATIENCE - 1 else 1)
        # A little noise keeps the order from repeating once the multipliers have settled.
        order = np.argsort(
            -profits * random.lognormal(0, 0.03 * bool(len(pool.multipliers)), len(profits)), kind="stable"
        )
        if (found := schedule(space, order.astype(np.int32), tolls, trial)) > profit:
            profit, best = found, trial.copy()
        meter.charge(tolls.size / _NODES_PER_WORK)
        if bound < profit + 1 - 1e-6 or meter.left <= 0:
            break
        pool.add_violated(relaxed)
        pool.follow_subgradient(relaxed, pace * (upper - profit))
    delays = [None if delay == CANCELLED else delay - space.max_shift for delay in best.tolist()]
    return Adjusted(delays, round(profit), math.floor(bound + 1e-6) if time_space.paths else 0)


class _Pool:
    """Sets of nodes of which at most one can be used. Only those that were once violated are here."""

    def __init__(self, space: Space) -> None:
        self._space, self._known = space, set[tuple[int, ...]]()
        self._delays = np.arange(space.costs.shape[1])
        self._nodes, self._owners = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._clashes = space.clashes[space.clashes[:, 0] < space.clashes[:, 1]]
        self.multipliers = np.zeros(0)

    def tolls(self) -> Doubles:
        costs = self._space.costs
        return (
            np.bincount(self._nodes, self.multipliers[self._owners], costs.size)
            .astype(float)
            .reshape(costs.shape)
        )

    def add_violated(self, delays: Ints) -> None:
        one, two, first, length = self._clashes.T
        into = (delays[two] - delays[one] - first) % self._space.period
        violated = np.flatnonzero((into < length) & (delays[one] != CANCELLED) & (delays[two] != CANCELLED))
        fresh = []
        for clash in violated.tolist():
            key = self._key(clash, int(delays[one[clash]]), int(delays[two[clash]]), int(into[clash]))
            if key not in self._known:
                self._known.add(key)
                fresh.append(self._members(key))
        owners = [np.full(len(nodes), len(self.multipliers) + at) for at, nodes in enumerate(fresh)]
        self._nodes, self._owners = (
            np.concatenate((self._nodes, *fresh)),
            np.concatenate((self._owners, *owners)),
        )
        self.multipliers = np.concatenate((self.multipliers, np.zeros(len(fresh))))

    def follow_subgradient(self, delays: Ints, gap: float) -> None:
        used = (delays[:, None] == self._delays).ravel()
        excess = np.bincount(self._owners, used[self._nodes], len(self.multipliers)) - 1.0
        excess[(excess < 0) & (self.multipliers == 0)] = 0
        self.multipliers = np.maximum(self.multipliers + gap * excess / max(excess @ excess, 1), 0)

    def _key(self, clash: int, first_delay: int, second_delay: int, into: int) -> tuple[int, ...]:
        """A headway's window on a track, at its start or end. Failing that, a set for these two alone."""
        one, two, _, length = self._clashes[clash].tolist()
        a, b, period = self._space.steps[one].tolist(), self._space.steps[two].tolist(), self._space.period
        for end in (0, 1) if a[WAY] == b[WAY] else ():
            moments = a[LEAVES] + end * a[RUN] + first_delay, b[LEAVES] + end * b[RUN] + second_delay
            for early, late in (moments, moments[::-1]):
                if (apart := (late - early) % period) < a[HEADWAY]:
                    return end, a[WAY], (early - (a[HEADWAY] - 1 - apart) // 2) % period, a[HEADWAY]
        return 2, clash, first_delay - (min(length, period) - 1 - into) // 2, first_delay + into // 2

    def _members(self, key: tuple[int, ...]) -> np.ndarray:
        steps, period, width = self._space.steps, self._space.period, len(self._delays)
        if key[0] < 2:
            end, way, start, headway = key
            rows = np.flatnonzero(steps[:, WAY] == way)
            inside = (
                (steps[rows, LEAVES] + end * steps[rows, RUN] - start)[:, None] + self._delays
            ) % period < headway
            return (rows[:, None] * width + self._delays)[inside]
        _, clash, early, late = key
        one, two, first, length = self._clashes[clash].tolist()
        own = self._delays[(early <= self._delays) & (self._delays <= late)]
        against = ((self._delays[:, None] - own - first) % period < length).all(axis=1)
        return np.concatenate((one * width + own, two * width + self._delays[against]))
