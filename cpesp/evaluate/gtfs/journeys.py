"""The mean journey between places on one day, by a connection scan for many destinations at once.

A rider wishes to leave in the middle of each minute, and takes the journey that costs least: the time from
the wish to the arrival, and a penalty for each change.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Floats, Ints, group_starts, keyed, spread
from cpesp.model.gtfs.places import Links
from cpesp.model.gtfs.riders import CHANGE_PENALTY_SECONDS, LONGEST_JOURNEY_SECONDS
from cpesp.model.gtfs.schedule import Schedule, Shifts
from cpesp.model.plan.hours import Hours
from cpesp.runtime.jit import lean, unsigned, vectorised

_NEVER = 1 << 29
_AT_ONCE = 64


class _Scan(NamedTuple):
    """Rides, the latest first. Each place has a slot for each departure, in order, and one for none."""

    vehicle: Ints
    arrives: Ints
    alights_at: Ints  # -1 where nobody may
    slot: Ints  # -1 where nobody may board
    first_change: Ints
    change_slot: Ints
    first_slot: Ints
    slot_time: Ints


def mean_journeys(
    schedule: Schedule, day: int, shifts: Shifts | None, destinations: Ints, windows: Sequence[Hours]
) -> Floats:
    """Seconds by window, origin and destination."""
    hours = np.array([(window.start, window.end) for window in windows], np.int64)
    scan, walks = _scan_of(schedule, day, shifts), schedule.changes.free_at_home()
    means = np.empty((len(windows), len(schedule.places), len(destinations)), np.float32)
    best = np.empty((len(scan.slot_time), _AT_ONCE), np.int32)
    for start in range(0, len(destinations), _AT_ONCE):
        chosen = destinations[start : start + _AT_ONCE]
        last_walk = np.full((len(schedule.places), _AT_ONCE), _NEVER, np.int32)
        link, column = np.nonzero(walks.goal[:, None] == chosen)
        last_walk[walks.origin[link], column] = walks.seconds[link]
        best[scan.first_slot[1:] - 1] = _NEVER
        on_board = np.full((scan.vehicle.max(initial=0) + 1, _AT_ONCE), _NEVER, np.int32)
        _earliest_arrivals(scan, last_walk, on_board, best)
        sums = np.zeros((len(windows), len(schedule.places), _AT_ONCE), np.int32)
        _sum_over_wishes(
            scan, walks, best, hours, np.full((np.ptp(hours) + 1, _AT_ONCE), _NEVER, np.int32), sums
        )
        means[:, :, start : start + _AT_ONCE] = sums[:, :, : len(chosen)] / np.diff(hours)[:, :, None]
    return means


def _scan_of(schedule: Schedule, day: int, shifts: Shifts | None) -> _Scan:
    times, changes, places = schedule.feed.stop_times, schedule.changes, len(schedule.places)
    rides = schedule.rides(np.flatnonzero(schedule.on(day)), shifts)
    order = np.argsort(rides.leaves, kind="stable")
    vehicle = np.cumsum(np.diff(rides.departure, prepend=rides.departure[:1]) != 0)
    boarded = order[times.boards[rides.call[order]]]
    place = np.concatenate((rides.origin[boarded], np.arange(places)))
    time = np.concatenate((rides.leaves[boarded], np.full(places, _NEVER)))
    by_place = np.argsort(place, kind="stable")
    slot = np.full(len(order) + 1, -1)
    slot[np.concatenate((boarded, np.full(places, -1)))[by_place]] = np.arange(len(place))
    order = order[::-1]
    goal, arrives, alights = rides.goal[order], rides.arrives[order], times.alights[rides.call[order] + 1]
    ride, link = spread(changes.first[goal], changes.first[goal + 1] * alights)
    ready = keyed(changes.goal[link], arrives[ride] + changes.seconds[link])
    return _Scan(
        vehicle[order],
        arrives.astype(np.int32),
        np.where(alights, goal, -1),
        slot[order],
        group_starts(ride, len(order)),
        np.searchsorted(keyed(place, time)[by_place], ready),
        group_starts(place, places),
        time[by_place],
    )


@lean
def _earliest_arrivals(scan: _Scan, last_walk: Ints, on_board: Ints, best: Ints) -> None:
    """Fills `best` with the least arrival, penalties included, for someone in time for that slot."""
    lanes = best.shape[1]  # a constant would be unrolled, not vectorised
    for ride in range(len(scan.vehicle)):
        vehicle = unsigned(scan.vehicle[ride])
        if scan.alights_at[ride] >= 0:
            place, arrives = unsigned(scan.alights_at[ride]), scan.arrives[ride]
            for lane in range(lanes):
                on_board[vehicle, lane] = min(
                    on_board[vehicle, lane], np.int32(arrives + last_walk[place, lane])
                )
        for change in range(scan.first_change[ride], scan.first_change[ride + 1]):
            slot = unsigned(scan.change_slot[change])
            for lane in range(lanes):
                changing = np.int32(best[slot, lane] + CHANGE_PENALTY_SECONDS)
                on_board[vehicle, lane] = min(on_board[vehicle, lane], changing)
        if scan.slot[ride] >= 0:
            slot, later = unsigned(scan.slot[ride]), unsigned(scan.slot[ride] + 1)
            for lane in range(lanes):
                best[slot, lane] = on_board[vehicle, lane]
            for lane in range(lanes):
                best[slot, lane] = min(best[slot, lane], best[later, lane])


@vectorised
def _sum_over_wishes(scan: _Scan, walks: Links, best: Ints, hours: Ints, by_minute: Ints, sums: Ints) -> None:
    lanes, minutes = best.shape[1], len(by_minute) - 1
    opening = hours[0, 0]
    for window in range(len(hours)):
        opening = min(opening, hours[window, 0])
    earliest, total = np.empty(lanes, np.int32), np.empty(lanes, np.int32)
    filled = np.zeros(len(by_minute), np.bool_)
    for place in range(len(walks.first) - 1):
        for link in range(walks.first[place], walks.first[place + 1]):
            near = walks.goal[link]
            for slot in range(scan.first_slot[near], scan.first_slot[near + 1] - 1):
                last_wish = (scan.slot_time[slot] - walks.seconds[link] - 30) // 60 - opening
                if last_wish >= 0:
                    row, source = unsigned(min(last_wish, minutes - 1)), unsigned(slot)
                    filled[row] = True
                    for lane in range(lanes):
                        by_minute[row, lane] = min(by_minute[row, lane], best[source, lane])
        earliest[:], total[:] = _NEVER, 0
        for minute in range(minutes, -1, -1):
            row, wish = unsigned(minute), np.int32(60 * (opening + minute) + 30)
            if filled[row]:
                filled[row] = False
                for lane in range(lanes):
                    earliest[lane] = min(earliest[lane], by_minute[row, lane])
                    by_minute[row, lane] = _NEVER
            if minute < minutes:
                for lane in range(lanes):
                    total[lane] += min(np.int32(earliest[lane] - wish), np.int32(LONGEST_JOURNEY_SECONDS))
            for window in range(len(hours)):  # the total at a window's start, less that at its end
                sign = (opening + minute == hours[window, 0]) - (opening + minute == hours[window, 1])
                for lane in range(lanes if sign else 0):
                    sums[window, place, lane] += sign * total[lane]
