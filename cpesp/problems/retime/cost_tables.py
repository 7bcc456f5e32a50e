"""The riders' costs as tables for pairs of variables, averaged over the latest routings of each day."""

from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Floats, Ints
from cpesp.problems.retime.flows import SPRING, Terms
from cpesp.runtime.jit import int64, lean
from cpesp.runtime.lanes import ROW

_FIRST_ROWS = 1 << 12
_MOST_BYTES = 200 << 20
_LARGEST_GAIN = 1e4


class Tables(NamedTuple):
    """`steps[row, span + d - 1]` is what it costs to raise the shift of `second` less `first`'s to d."""

    first: Ints
    second: Ints
    kind: Ints
    steps: Floats
    spring: Floats  # half of this, times the square of the difference
    mass: Floats  # how much went into the row
    slope: Floats  # by kind and variable
    slots: Ints  # an open hash table of keys and rows
    filled: Ints  # one number


class CostTables:
    """Old terms fade because new ones come in larger, so that no pass over all tables is needed."""

    def __init__(self, kinds: int, variables: int, span: int) -> None:
        self.tables = _empty(_FIRST_ROWS, span, np.zeros((kinds, variables)))
        self._gain, self._total = np.ones(kinds), np.zeros(kinds)
        _index(self.tables)  # so that it isn't compiled in the middle of a search

    def scales(self, weights: Floats) -> Floats:
        """For each kind, what turns its rows into a weighted mean."""
        return weights / np.maximum(self._total, 1e-9)

    def add(self, kind: int, terms: Terms, minutes: Ints, memory: float) -> None:
        """`memory` is about how many routings count."""
        if self._gain[kind] > _LARGEST_GAIN:
            self._rebuild(len(self.tables.first), keep=1.0)
        self._gain[kind] = max(self._total[kind] / max(memory - 1, 1e-2), self._gain[kind])
        self._total[kind] += self._gain[kind]
        self.tables.slope[kind] += self._gain[kind] * terms.slope
        done = 0
        while (done := _add(self.tables, terms, done, kind, self._gain[kind], minutes)) < terms.filled[0]:
            if 2 * self.tables.steps.nbytes <= _MOST_BYTES:
                self._rebuild(2 * len(self.tables.first), keep=1.0)
            else:
                self._rebuild(len(self.tables.first), keep=0.7)

    def _rebuild(self, rows: int, keep: float) -> None:
        """At the scale of 1 again, without rows that have faded."""
        old, scale = self.tables, (1 / self._gain).astype(np.float32)
        mass = old.mass[: old.filled[0]] * scale[old.kind[: old.filled[0]]]
        faded = max(np.quantile(mass, 1 - keep) * (keep < 1), 1e-4 * mass.mean()) if len(mass) else 0
        kept = np.flatnonzero(mass > faded)
        new = self.tables = _empty(rows, old.steps.shape[1] // 2, old.slope * scale[:, None])
        count = new.filled[0] = len(kept)
        new.first[:count], new.second[:count], new.kind[:count] = (
            old.first[kept],
            old.second[kept],
            old.kind[kept],
        )
        factor = scale[new.kind[:count]]
        np.take(old.steps, kept, axis=0, out=new.steps[:count], mode="clip")
        new.steps[:count] *= factor[:, None]
        new.spring[:count], new.mass[:count] = old.spring[kept] * factor, mass[kept]
        self._total, self._gain = self._total / self._gain, np.ones_like(self._gain)
        _index(new)


def _empty(rows: int, span: int, slope: Floats) -> Tables:
    first, second, kind = np.zeros((3, rows), np.int32)
    # Steps are read ROW at a time, which may be past the last row's end.
    steps, spring, mass = (np.zeros(shape, np.float32) for shape in ((rows + ROW, 2 * span), rows, rows))
    return Tables(
        first, second, kind, steps, spring, mass, slope, np.full((2 * rows, 2), -1), np.zeros(1, np.int64)
    )


@lean
def _slot(slots: Ints, kind: int, first: int, second: int) -> int:
    """The one that has this key, or takes it."""
    key = (np.int64(kind) << 52) | (np.int64(first) << 26) | np.int64(second)
    slot = ((key ^ (key >> 29)) * 0x2545F4914F6CDD1D >> 32) & (len(slots) - 1)
    while slots[slot, 0] != key and slots[slot, 0] >= 0:
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot, 0] = key
    return int(slot)


@lean
def _index(tables: Tables) -> None:
    for row in range(tables.filled[0]):
        tables.slots[
            _slot(tables.slots, int64(tables.kind[row]), tables.first[row], tables.second[row]), 1
        ] = row


@lean
def _add(tables: Tables, terms: Terms, done: int, kind: int, gain: float, minutes: Ints) -> int:
    """Returns how many terms are in, which is not all once the tables are full."""
    span = tables.steps.shape[1] // 2
    for at in range(done, terms.filled[0]):
        first, second, difference, cost = (
            terms.first[at],
            terms.second[at],
            terms.difference[at],
            gain * terms.cost[at],
        )
        is_spring = difference == SPRING
        if not (is_spring or -span < difference <= span):
            continue
        if tables.filled[0] == len(tables.first):
            return at
        if first > second:
            first, second, difference, cost = second, first, 1 - difference, cost if is_spring else -cost
        slot = _slot(tables.slots, kind, first, second)
        if tables.slots[slot, 1] < 0:
            row = tables.slots[slot, 1] = tables.filled[0]
            tables.first[row], tables.second[row], tables.kind[row] = first, second, kind
            tables.filled[0] += 1
        row = tables.slots[slot, 1]
        tables.mass[row] += abs(cost)
        if is_spring:  # it is at rest at today's difference
            pull = cost * (minutes[second] - minutes[first])
            tables.spring[row] += cost
            tables.slope[kind, first] += pull
            tables.slope[kind, second] -= pull
        else:
            tables.steps[row, span + difference - 1] += cost
    return int(terms.filled[0])
