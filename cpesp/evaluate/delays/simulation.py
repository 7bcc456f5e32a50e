"""Many days of one operation, summed up as they come, so that memory doesn't grow with the runs."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from cpesp.evaluate.delays import operation as o
from cpesp.evaluate.delays import passengers as p
from cpesp.evaluate.delays.propagation import Propagation
from cpesp.evaluate.delays.stability import unstable_cycle
from cpesp.model.arrays import Floats, Ints
from cpesp.model.delays import PUNCTUAL_MINUTES, Delays, Simulation
from cpesp.model.errors import InputError

_ONE, _DELAY, _PUNCTUAL, _LOST, _MISSED, _CHANGES = range(6)  # the figures of a run
_MOST_NAMED, _MOST_PENDING_ROWS, _SURVEY_SIZE = 10, 200_000, 20
_DELAYS, _RIDERS, _STABILITY, _SURVEY = range(4)  # each has random numbers of its own


def randomness(delays: Delays, use: int = _DELAYS) -> np.random.Generator:
    return np.random.default_rng((delays.seed % 2**63, delays.stream, use))


def simulate_operation(
    day: o.Operation, delays: Delays, stability: bool = True, workers: int = 1
) -> Simulation:
    with ThreadPoolExecutor(workers) as threads:
        passengers = p.Passengers(day, day.riders, threads if workers > 1 else None) if day.riders else None
        return _simulated(day, delays, passengers, stability)


def _simulated(
    day: o.Operation, delays: Delays, passengers: p.Passengers | None, stability: bool
) -> Simulation:
    spreading = Propagation(_with_waiting(day, passengers, delays) if delays.wait else day, delays)
    weather, luck, counted = randomness(delays), randomness(delays, _RIDERS), spreading.counted
    moments, lateness, losses = np.zeros((6, 6)), np.zeros(len(day.time)), _Losses(day)
    for _ in range(delays.runs):
        late = spreading.sample(weather)[0]
        arrivals = late[counted][:, day.arrives] / day.per_minute
        log, weights = _changes(day, passengers, late, counted, luck)
        changes = weights * (log[:, p.DEPARTURE] >= 0)
        figures = [
            1,
            arrivals.mean(),
            100 * np.mean(arrivals < PUNCTUAL_MINUTES),
            weights @ log[:, p.LOST] / day.per_minute,
        ]
        figures += [100 * weights @ log[:, p.MISSED], changes.sum()]
        moments += np.outer(*[np.array(figures, float)] * 2)
        lateness += late[counted].mean(axis=0) / (delays.runs * day.per_minute)
        losses.add(log, weights / delays.runs)
    estimates = {"punctuality_percent": _ratio(moments, _PUNCTUAL), "mean_delay": _ratio(moments, _DELAY)}
    planned = day.riders.planned / day.per_minute if day.riders else None
    if day.riders or day.counted_changes:
        estimates["missed_transfers_percent"] = _ratio(moments, _MISSED, _CHANGES)
    if day.riders and planned is not None:
        lost, doubt = _ratio(moments, _LOST)
        estimates["journey"] = planned + lost, doubt
        if total := day.riders.total:
            estimates["travel_time"] = total * (1 + lost / planned), total * doubt / planned
    values: dict[str, Any] = {name: value for name, (value, _) in estimates.items()}
    return Simulation(
        runs=delays.runs,
        planned_journey=planned,
        intervals={
            name: (max(value - doubt, 0.0), min(value + doubt, 100.0 if "percent" in name else np.inf))
            for name, (value, doubt) in estimates.items()
            if delays.runs > 1
        },
        connections=tuple(losses.connections()),
        places=tuple(losses.places(lateness)),
        unstable=unstable_cycle(day, spreading, randomness(delays, _STABILITY)) if stability else None,
        remarks=day.remarks,
        **values,
    )


def _ratio(moments: Floats, top: int, bottom: int = _ONE) -> tuple[float, float]:
    """Of two sums over the runs, with half the width of its interval."""
    runs, below = moments[_ONE, _ONE], moments[_ONE, bottom] or 1
    value, freedom = moments[_ONE, top] / below, max(runs - 1, 1)
    squares = moments[top, top] - 2 * value * moments[top, bottom] + value**2 * moments[bottom, bottom]
    student = 1.96 + 2.6 / freedom + 8.15 / freedom**3  # within 2% of the quantile
    return float(value), float(student * np.sqrt(max(squares, 0) * runs / freedom) / below)


def _changes(
    day: o.Operation, passengers: p.Passengers | None, late: Floats, counted: slice, luck: np.random.Generator
) -> tuple[Floats, Floats]:
    """A day's log, and the share of all passengers that each row stands for."""
    if passengers:
        log = passengers.travel(late, counted, luck)
        return log, np.full(len(log), 1 / (p.DESTINATIONS * p.PER_DESTINATION))
    changes, weights = day.counted_changes or (o.arc_array([]), np.zeros(0))
    (tail, head, duration, least, _), missed = changes.T, missed_shares(day, changes, late, counted)
    return np.column_stack((tail, head, duration - least, missed, 0 * missed)), weights


def missed_shares(day: o.Operation, changes: Ints, late: Floats, counted: slice) -> Floats:
    """For each change, over the periods of one day."""
    tail, head, duration, least = changes.T[:4]
    turns = np.arange(counted.start, counted.stop)[:, None]
    then = np.minimum(turns + (day.time[tail] + duration) // day.period, len(late) - 1)
    missed: Floats = np.mean(late[turns, tail] > duration - least + late[then, head], axis=0)
    return missed


def _with_waiting(day: o.Operation, passengers: p.Passengers | None, delays: Delays) -> o.Operation:
    """A departure waits for the arrivals from which passengers plan to change to it."""
    if passengers:
        log = passengers.travel(
            np.zeros((1, len(day.time))), slice(0, 1), randomness(delays, _SURVEY), _SURVEY_SIZE
        )
        tail, head, buffer = np.unique(log[log[:, p.DEPARTURE] >= 0, :3].astype(np.int64), axis=0).T
        duration = buffer + (day.time[head] - day.time[tail] - buffer) % day.period
        holds = np.column_stack((tail, head, duration, duration - buffer, np.full_like(tail, o.HOLD)))
    elif day.counted_changes:
        holds = day.counted_changes[0]
    else:
        raise InputError("a waiting rule needs passengers, since trains wait only for those who change")
    return day._replace(arcs=np.concatenate((day.arcs, holds)))


class _Losses:
    """By place and by the two lines of a change. The end of a journey has no second line."""

    def __init__(self, day: o.Operation) -> None:
        self._day, self._shape = day, (len(day.places), len(day.lines), len(day.lines) + 1)
        self._keys: list[Any] = [np.zeros(0, np.int64)]
        self._sums: list[Any] = [np.zeros((0, 3))]
        self._pending = 0

    def add(self, log: Floats, weights: Floats) -> None:
        day, (arrival, departure) = self._day, log[:, [p.ARRIVAL, p.DEPARTURE]].astype(np.int64).T
        onward = np.where(departure < 0, len(day.lines), day.line[departure])
        self._keys.append(np.ravel_multi_index((day.place[arrival], day.line[arrival], onward), self._shape))
        self._sums.append(
            np.column_stack((weights, weights * log[:, p.MISSED], weights * log[:, p.LOST] / day.per_minute))
        )
        self._pending += len(log) + 1
        if self._pending > _MOST_PENDING_ROWS:
            self._merged()

    def _merged(self) -> tuple[Any, ...]:
        keys, at = np.unique(np.concatenate(self._keys), return_inverse=True)
        sums = np.column_stack(
            [np.bincount(at, column, len(keys)) for column in np.concatenate(self._sums).T]
        )
        self._keys, self._sums, self._pending = [keys], [sums], 0
        return *np.unravel_index(keys, self._shape), *sums.T

    def connections(self) -> Iterator[dict[str, Any]]:
        day, (place, feeder, onward, people, missed, lost) = self._day, self._merged()
        for at in (at for at in np.lexsort((-missed, -lost * (missed > 0)))[:_MOST_NAMED] if missed[at]):
            yield {
                "place": day.places[place[at]],
                "from": day.lines[feeder[at]][0],
                "to": day.lines[onward[at]][0],
                "missed_percent": float(100 * missed[at] / people[at]),
                "share_of_loss_percent": float(100 * lost[at] / lost.sum()) if lost.any() else None,
            }

    def places(self, lateness: Floats) -> Iterator[dict[str, Any]]:
        day, (place, *_, lost) = self._day, self._merged()
        calls, count = day.place[day.arrives], len(day.places)
        delay = np.bincount(calls, lateness[day.arrives], count) / np.maximum(
            np.bincount(calls, minlength=count), 1
        )
        lost = np.bincount(place, lost, count)
        for at in (at for at in np.lexsort((-delay, -lost))[:_MOST_NAMED] if delay[at]):
            share = float(100 * lost[at] / lost.sum()) if lost.any() else None
            yield {"place": day.places[at], "mean_delay": float(delay[at]), "share_of_loss_percent": share}
