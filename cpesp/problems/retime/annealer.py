"""The state of the annealing: the shifts, the bans in force, and the price of a broken rhythm."""

import numpy as np

from cpesp.evaluate.gtfs.operator_rules import LEAST_RHYTHMS_KEPT
from cpesp.model.arrays import Flags, Floats, Ints, distinct_rows, group_starts
from cpesp.model.gtfs.schedule import Schedule
from cpesp.problems.retime.annealing import BanLists, Move, Rhythms, Variables, anneal, list_rows
from cpesp.problems.retime.bans import Bans
from cpesp.problems.retime.cost_tables import CostTables
from cpesp.problems.retime.stretches import Stretches

_CURVE = np.array([60, -120, 60])
_AIM = 0.93  # of the rhythms that may break, so that the count seldom strays above
_MENDING_SWEEPS = 60
_UNREST = 0.002  # minutes of the mean journey that moving every trip must be worth


class Annealer:
    def __init__(self, schedule: Schedule, stretches: Stretches, seed: int) -> None:
        self.minutes: Ints = np.zeros(len(stretches.route), np.int64)
        self._random, self._stretches = np.random.default_rng(seed), stretches
        self._rhythms, self._per_day, self._may_break = _rhythms_of(schedule, stretches)
        self._day_price = np.full(len(self._may_break), 1.0)
        self.restrict(np.ones(len(self.minutes), bool))

    def restrict(self, free: Flags) -> None:
        """Starts again from today's times, and moves only these variables."""
        stretches = self._stretches
        order = np.argsort(stretches.route, kind="stable")
        start, end = (
            np.searchsorted(stretches.route[order], stretches.route, side) for side in ("left", "right")
        )
        earliest, latest = stretches.earliest * free, stretches.latest * free
        own = stretches.partner, stretches.direction, stretches.time, stretches.kind
        trips = stretches.trips[np.minimum(stretches.partner, np.arange(len(free)))]
        self._variables = Variables(
            earliest,
            latest,
            *own,
            order,
            start,
            end,
            np.flatnonzero(earliest < latest),
            trips / trips[1:].sum(),
        )
        self.minutes[:] = 0
        self.settled = self.minutes.copy()  # for other threads to read while a sweep runs
        self.movable = len(self._variables.seeds)

    def obey(self, *parts: Bans) -> None:
        first, second, low, high = (np.concatenate(column) for column in zip(*parts))
        own = np.concatenate((second, first))
        order = np.argsort(own, kind="stable")
        columns = (np.concatenate(each)[order] for each in ((first, second), (low, -high), (high, -low)))
        self._bans = BanLists(group_starts(own, len(self.minutes)), *columns)

    def sweep(
        self, costs: CostTables, weights: Floats, temperature: float, work: int, mend: bool = False
    ) -> None:
        """The temperature is in percent of what is at stake for each variable.

        To `mend`, it goes on until enough rhythms are kept.
        """
        scales, variables = costs.scales(weights), self._variables
        rows, slope = (
            list_rows(costs.tables, scales, len(self.minutes)),
            _weighted(scales, costs.tables.slope),
        )
        usual, heat = (float(rows.mass[variables.seeds].mean()) or 1e-9) / 100, temperature * rows.mass / 100
        variables = variables._replace(unrest=variables.unrest * _UNREST * weights[variables.kind])
        for _ in range(_MENDING_SWEEPS if mend else 1):
            price = _weighted(self._day_price, self._per_day) / max(len(self._day_price), 1)
            rhythms = self._rhythms._replace(price=price * usual)
            move, seed = Move.room(len(heat), len(rhythms.price)), int(self._random.integers(1 << 31))
            anneal(
                variables,
                self._bans,
                rhythms,
                costs.tables,
                rows,
                slope,
                heat,
                self.minutes,
                move,
                work,
                seed,
            )
            used = _weighted(self._broken(), self._per_day.T) / self._may_break
            if mend and used.max(initial=0) <= 1:
                break
            self._day_price *= np.exp(np.clip(used - _AIM, -0.3, 0.5) * 0.5 + 0.2 * mend * (used > 1))
            self._day_price = self._day_price.clip(1e-3, 1e6)
        self.settled = self.settled if mend else self.minutes.copy()

    def _broken(self) -> Floats:
        today = self._rhythms.unevenness
        return (np.abs(today + self.minutes[self._rhythms.members] @ _CURVE) > np.abs(today)).astype(
            np.float32
        )


def _weighted(weights: Floats, rows: Floats) -> Floats:
    """Not `@`, whose library would keep threads spinning on the cores that the search needs."""
    total: Floats = np.einsum("i,ij", weights.astype(rows.dtype), rows)
    return total.astype(float)


def _rhythms_of(schedule: Schedule, stretches: Stretches) -> tuple[Rhythms, Floats, Floats]:
    """Those that span variables, how often each occurs on each day, and how many may break on that day."""
    variable, starts = stretches.leaving[schedule.departures.first_call].astype(np.int64), schedule.starts()
    found, allowed = [np.empty((0, 5), np.int64)], list[float]()
    for rows in schedule.rhythms():
        members = variable[rows]
        mixed = (members[:, 0] != members[:, 1]) | (members[:, 1] != members[:, 2])
        if mixed.any():
            day, unevenness = np.full(mixed.sum(), len(allowed)), starts[rows[mixed]] @ _CURVE // 60
            found.append(np.column_stack((members[mixed], unevenness, day)))
            allowed.append(np.ceil(len(rows) * (1 - LEAST_RHYTHMS_KEPT) - 1e-6) - 0.5)
    one, two, three, unevenness, day = np.concatenate(found).T
    heads, kind = distinct_rows((one << 40) + (two << 20) + three, unevenness)
    per_day = np.bincount(day * len(heads) + kind, minlength=len(allowed) * len(heads)).reshape(
        len(allowed), len(heads)
    )
    members = np.column_stack((one, two, three))[heads]
    first, order = (
        group_starts(members.ravel(), len(stretches.route)),
        np.argsort(members.ravel(), kind="stable"),
    )
    rhythms = Rhythms(first, order // 3, members, unevenness[heads], np.zeros(len(heads)))
    return rhythms, per_day.astype(np.float32), np.array(allowed)
