"""One day's rides at the current shifts, and for each place a board of the departures in reach."""

from typing import NamedTuple

import numpy as np

from cpesp.evaluate.delays.from_feed import feed_operation
from cpesp.evaluate.delays.propagation import Propagation
from cpesp.evaluate.delays.simulation import randomness
from cpesp.model.arrays import Flags, Floats, Ints, group_starts
from cpesp.model.delays import SEARCH_STREAM, Delays
from cpesp.model.gtfs.places import Links
from cpesp.model.gtfs.schedule import Schedule
from cpesp.problems.retime.stretches import Stretches
from cpesp.runtime.jit import lean, unsigned, vectorised

NEVER = 1 << 22
_DELAY_SAMPLES = 24


class TimedRides(NamedTuple):
    """In order of departure. The number after the last stands for no ride."""

    source: Ints  # its place among the day's rides
    variable: Ints
    leaves: Ints
    arrives: Ints
    boards_at: Ints  # -1 where nobody may
    alights_at: Ints
    onward: Ints  # the vehicle's next ride
    lateness: (
        Floats  # the mean and the variance of each departure's and arrival's delay, by `source`; or empty
    )


class Boards(NamedTuple):
    """Those of place p lie from `first[p]` up to `first[p + 1]`, in order, and end with one for no ride."""

    first: Ints
    ride: Ints
    deadline: Ints  # the last moment to be at the place for it
    place: Ints
    in_order: Ints  # all but the ends, by deadline
    rank: Ints  # in that order, which keeps the labels in use close together; the ends come last


class DayRides:
    def __init__(self, schedule: Schedule, stretches: Stretches, day: int, mean_delay: float = 0.0) -> None:
        self.lateness = _lateness(schedule, day, mean_delay) if mean_delay else np.zeros((0, 2))
        times, changes = schedule.feed.stop_times, schedule.changes
        self.rides = rides = schedule.rides(np.flatnonzero(schedule.on(day)))
        self._variable = stretches.leaving[rides.call]
        self._boards_at = np.where(times.boards[rides.call], rides.origin, -1).astype(np.int32)
        self._alights_at = np.where(times.alights[rides.call + 1], rides.goal, -1).astype(np.int32)
        self._continues: Flags = np.diff(rides.departure, append=-1) == 0
        self._trip = schedule.departures.trip[rides.departure]
        self._headway = schedule.departures.headway[rides.departure]
        self.changes = Links.of(changes.goal, changes.origin, changes.seconds, len(schedule.places))
        self.walks = self.changes.free_at_home()
        boarded = np.bincount(self._boards_at[self._boards_at >= 0], minlength=len(schedule.places))
        self._first = group_starts(np.repeat(changes.origin, boarded[changes.goal]), len(boarded))
        self._first += np.arange(len(self._first))
        self.entries, self.longest_board = int(self._first[-1]), int(np.diff(self._first).max())

    def timed(self, minutes: Ints, random: np.random.Generator) -> TimedRides:
        """Trips that promise only a headway get a random phase, so that nothing is timed to meet them."""
        later = 60 * minutes[self._variable]
        if self._headway.any():
            phase = random.random(self._trip.max() + 1)[self._trip]
            later = later + (phase * self._headway).astype(np.int64)
        leaves, arrives = (
            (times + later).astype(np.int32) for times in (self.rides.leaves, self.rides.arrives)
        )
        order = sorting_order(leaves)
        rank = np.empty(len(order) + 1, np.int32)
        rank[order] = np.arange(len(order), dtype=np.int32)
        onward = np.where(self._continues, rank[1:], np.int32(len(order)))
        columns = self._variable, leaves, arrives, self._boards_at, self._alights_at, onward
        return TimedRides._make((order, *(column[order] for column in columns), self.lateness))

    def boards(self, rides: TimedRides, towards: Links) -> Boards:
        """`towards` leads from a departure's place to those that it is in reach of."""
        count = self.entries - len(self._first) + 1
        ride, deadline, place, rank = np.empty((4, self.entries), np.int32)
        boards, found = (
            Boards(self._first, ride, deadline, place, np.empty(count, np.int32), rank),
            np.empty((3, count), np.int32),
        )
        _find_entries(rides, towards, *found)
        _fill(boards, self._first.copy(), sorting_order(found[1]), found, len(rides.leaves))
        return boards


def _lateness(schedule: Schedule, day: int, percent: float) -> Floats:
    """As today's times have it, which shifts hardly change."""
    delays = Delays(percent, stream=SEARCH_STREAM)
    spreading, random = Propagation(feed_operation(schedule, day), delays), randomness(delays)
    sums = sum(spreading.sample(random)[0].T ** (1, 2) for _ in range(_DELAY_SAMPLES))
    mean, square = np.transpose(sums) / _DELAY_SAMPLES
    return np.column_stack((mean, np.maximum(square - mean**2, 0)))


@vectorised
def sorting_order(times: Ints) -> Ints:
    """Stable, by counting."""
    low, high = NEVER, 0
    for time in times:
        low, high = min(low, time), max(high, time)
    place = np.zeros(max(high - low, 0) + 2, np.int32)
    for time in times:
        place[time - low + 1] += 1
    for at in range(1, len(place)):
        place[at] += place[at - 1]
    order = np.empty(len(times), np.int32)
    for at in range(len(times)):
        order[place[times[at] - low]] = at
        place[times[at] - low] += 1
    return order


@lean
def _find_entries(rides: TimedRides, towards: Links, ride: Ints, deadline: Ints, place: Ints) -> None:
    at = unsigned(0)
    for each in range(len(rides.leaves)):
        if rides.boards_at[each] >= 0:
            for link in range(towards.first[rides.boards_at[each]], towards.first[rides.boards_at[each] + 1]):
                ride[at], place[at] = each, towards.goal[link]
                deadline[at] = rides.leaves[each] - towards.seconds[link]
                at = unsigned(at + 1)


@lean
def _fill(boards: Boards, free: Ints, order: Ints, found: Ints, no_ride: int) -> None:
    ride, deadline, place = found[0], found[1], found[2]
    for at in range(len(order)):
        source = unsigned(order[at])
        entry = boards.in_order[at] = unsigned(free[unsigned(place[source])])
        boards.ride[entry], boards.deadline[entry] = ride[source], deadline[source]
        boards.place[entry], boards.rank[entry] = place[source], at
        free[unsigned(place[source])] += 1
    for end in free[:-1]:
        boards.ride[end], boards.deadline[end], boards.rank[end] = no_ride, NEVER, len(order)
