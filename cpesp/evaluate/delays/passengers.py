"""Sampled passengers on a delayed day. They follow the timetable, and plan again when they miss a change."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from cpesp.evaluate.delays import operation as o
from cpesp.evaluate.delays.propagation import event_order
from cpesp.model.arrays import Floats, Ints, group_starts
from cpesp.runtime.jit import inlined, lean, unsigned

DESTINATIONS, PER_DESTINATION = 24, 160  # in each run
ARRIVAL, DEPARTURE, BUFFER, MISSED, LOST = range(5)  # columns of the log; a journey's end has no departure
_FAR, _TIE, _ON_BOARD = 1e18, 1e-6, -1
_RELUCTANCE = 1e-4  # to change, or passengers would ride in circles where that takes as long as waiting
_LOG_ROWS = 64  # for one journey; changes beyond these are taken as made
_LABEL_BYTES = 100 << 20


class Ways(NamedTuple):
    """A step leads from an event to the next one on board, or to the first departure of a change."""

    time: Ints
    backwards: Ints
    alights_at: Ints  # the number of places where nobody may
    first_step: Ints
    target: Ints
    duration: Ints
    least: Ints
    follower: Ints  # the next departure for those who let one go
    gap: Ints
    period: int
    repeats: bool
    prices: o.Prices


class Labels(NamedTuple):
    """The planned cost to one destination."""

    walk: Floats  # by place
    left: Floats  # by event
    best: Floats  # from that departure or a later one


@lean
def _label(ways: Ways, labels: Labels) -> None:
    left, best, weight, changed = labels.left, labels.best, ways.prices.transfer_weight, True
    left[:], best[:] = _FAR, _FAR
    while changed:
        changed = False
        for event in ways.backwards:
            cost = labels.walk[ways.alights_at[event]]
            for step in range(ways.first_step[event], ways.first_step[event + 1]):
                if ways.least[step] == _ON_BOARD:
                    cost = min(cost, ways.duration[step] + left[ways.target[step]])
                else:
                    cost = min(
                        cost, weight * ways.duration[step] + ways.prices.penalty + best[ways.target[step]]
                    )
            later = min(cost, weight * ways.gap[event] + best[ways.follower[event]])
            changed |= ways.repeats and (cost < left[event] - _TIE or later < best[event] - _TIE)
            left[event], best[event] = cost, later


@inlined
def _delay(ways: Ways, delays: Floats, event: int, moment: int) -> float:
    """After the simulated periods, trains are on time, so that every journey ends."""
    turn = unsigned(moment) // unsigned(ways.period)
    return delays[turn, event] if turn < len(delays) else 0.0


@lean
def _next_step(
    ways: Ways, labels: Labels, delays: Floats, event: int, moment: int, late: float
) -> tuple[float, int, int, int]:
    """For someone so late: its cost, its event or -1 for the end, its duration and its least one."""
    cost, chosen, span, least = min(labels.walk[ways.alights_at[event]], _FAR / 2), -1, 0, _ON_BOARD
    weight, penalty = ways.prices.transfer_weight, ways.prices.penalty
    for step in range(ways.first_step[event], ways.first_step[event + 1]):
        if cost <= labels.left[event] + _TIE:
            break
        target, duration = ways.target[step], ways.duration[step]
        if ways.least[step] == _ON_BOARD:
            if duration + labels.left[target] < cost - _TIE:
                cost, chosen, span = duration + labels.left[target], target, duration
            continue
        while weight * duration + penalty + labels.best[target] < cost - _TIE:
            own = weight * duration + penalty + labels.left[target]
            if (
                own < cost - _TIE
                and duration - ways.least[step] + _delay(ways, delays, target, moment + duration) >= late
            ):
                cost, chosen, span, least = own, target, duration, ways.least[step]
            target, duration = ways.follower[target], duration + ways.gap[target]
    return cost, chosen, span, least


@lean
def _first_departure(
    ways: Ways, labels: Labels, starts: o.Links, boards: o.Boards, origin: int, wish: float
) -> tuple[float, int, int]:
    """The planned journey, the event or -1, and its moment."""
    cost, chosen, moment, adaption = ways.prices.longest, -1, 0, ways.prices.adaption
    for link in range(starts.first[origin], starts.first[origin + 1]):
        first, end = boards.first[starts.goal[link]], boards.first[starts.goal[link] + 1]
        ready = int(np.ceil(wish)) + starts.seconds[link]
        low, high = first, end
        while low < high:
            middle = (low + high) // 2
            early = ways.time[boards.departures[middle]] < ready % ways.period
            low, high = (middle + 1, high) if early else (low, middle)
        for at in range(low, low + end - first):
            event = boards.departures[at if at < end else at - end + first]
            leaves = ready + (ways.time[event] - ready) % ways.period
            if adaption * (leaves - wish) >= cost:
                break
            own = adaption * (leaves - wish) + labels.left[event]
            if own < cost - _TIE:
                cost, chosen, moment = own, event, leaves
    return cost, chosen, moment


@lean
def _travel(
    ways: Ways,
    labels: Labels,
    starts: o.Links,
    boards: o.Boards,
    delays: Floats,
    origins: Ints,
    wishes: Floats,
    log: Floats,
    rows: int,
) -> int:
    """Logs each change and each end, and returns the rows in the log. Losses add up to the real journey."""
    for rider in range(len(origins)):
        planned, event, moment = _first_departure(ways, labels, starts, boards, origins[rider], wishes[rider])
        spare, lost, last_row = ways.prices.longest - planned, 0.0, rows + _LOG_ROWS - 1
        for _ in range(4 * len(ways.time) if event >= 0 else 0):
            late = _delay(ways, delays, event, moment)
            cost, target, span, least = _next_step(ways, labels, delays, event, moment, 0.0)
            if least != _ON_BOARD and rows < last_row:
                missed = span - least + _delay(ways, delays, target, moment + span) < late
                log[rows, ARRIVAL], log[rows, DEPARTURE], log[rows, BUFFER] = event, target, span - least
                log[rows, MISSED], log[rows, LOST] = missed, 0
                if missed:
                    instead, target, span, least = _next_step(ways, labels, delays, event, moment, late)
                    log[rows, LOST] = min(instead - cost, spare)
                spare, rows = spare - log[rows, LOST], rows + 1
            if least != _ON_BOARD:
                lost += (ways.prices.transfer_weight - 1) * (
                    _delay(ways, delays, target, moment + span) - late
                )
            if target < 0 or spare <= 0:
                log[rows, ARRIVAL], log[rows, DEPARTURE], log[rows, MISSED] = event, -1, 0
                log[rows, LOST], rows = min(lost + late, spare), rows + 1
                break
            event, moment = target, moment + span
    return rows


class Passengers:
    def __init__(self, day: o.Operation, riders: o.Riders, threads: Executor | None = None) -> None:
        self._map: Callable[..., Iterator[Labels]] = threads.map if threads else map
        self._riders, self._places, count = riders, len(day.places), len(day.time)
        on_board = day.arcs[day.arcs[:, o.KIND] <= o.DWELL]
        on_board[:, o.LEAST] = _ON_BOARD
        steps = np.concatenate((on_board, riders.changes))  # of equal ways, the first is taken
        steps = steps[np.argsort(steps[:, o.TAIL], kind="stable")]
        follower, gap, repeats = np.arange(count), np.full(count, day.period), day.period != o.ONE_DAY
        if riders.any_later:
            first, events = riders.boards
            at, place = np.arange(len(events)), day.place[events]
            last = at + 1 == first[place + 1]
            follower[events] = events[np.where(last, first[place], at + 1)]
            gap[events] = day.time[follower[events]] - day.time[events] + last * day.period
        order = event_order(day.time, on_board) if repeats else np.argsort(day.time, kind="stable")
        self._ways = Ways(
            day.time,
            order[::-1].copy(),
            np.where(riders.alights, day.place, self._places),
            group_starts(steps[:, o.TAIL], count),
            steps[:, o.HEAD].copy(),
            steps[:, o.DURATION].copy(),
            steps[:, o.LEAST].copy(),
            follower,
            gap,
            day.period,
            repeats,
            riders.prices._replace(penalty=riders.prices.penalty + _RELUCTANCE),
        )
        self._pull = np.cumsum(riders.people.sum(axis=0), dtype=float)
        self._known: dict[int, Labels] = {}

    def travel(self, delays: Floats, counted: slice, random: np.random.Generator, more: int = 1) -> Floats:
        """The log of a sample that is `more` times the usual size."""
        riders, wishes, count = self._riders, self._riders.wishes, more * DESTINATIONS
        log, rows = np.empty((_LOG_ROWS * count * PER_DESTINATION, 5)), 0
        columns = np.searchsorted(
            self._pull, (np.arange(count) + random.random()) / count * self._pull[-1], "right"
        )
        shape = count, PER_DESTINATION
        moments = wishes.start + wishes.step * (random.integers(len(wishes), size=shape) + 0.5)
        moments += self._ways.period * random.integers(counted.start, counted.stop, size=shape)
        for column, labels, own, luck in zip(
            columns.tolist(), self._all_labels(columns), moments, random.random(count)
        ):
            people = np.cumsum(riders.people[:, column], dtype=float)
            origins = np.searchsorted(people, (np.arange(len(own)) + luck) / len(own) * people[-1], "right")
            rows = _travel(
                self._ways,
                labels,
                riders.starts,
                riders.boards,
                delays,
                origins,
                own,
                log,
                rows,
            )
        return log[:rows]

    def _all_labels(self, columns: Ints) -> Iterator[Labels]:
        for batch in columns.reshape(-1, DESTINATIONS // 3).tolist():
            known = all(column in self._known for column in batch)
            yield from (map if known else self._map)(self._labels, batch)

    def _labels(self, column: int) -> Labels:
        if column in self._known:
            return self._known[column]
        ends, zone, count = self._riders.ends, self._riders.destinations[column], len(self._ways.time)
        labels, own = (
            Labels(np.full(self._places + 1, _FAR), np.empty(count), np.empty(count)),
            slice(*ends.first[zone : zone + 2]),
        )
        labels.walk[ends.goal[own]] = ends.seconds[own]
        _label(self._ways, labels)
        if 16 * count * len(self._known) < _LABEL_BYTES:
            self._known[column] = labels
        return labels
