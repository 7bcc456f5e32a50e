"""What shifted times mean for the operator, on every day of the calendar."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpesp.evaluate.gtfs.fleet import TURNINGS, vehicles
from cpesp.model.arrays import Floats, Ints, spread
from cpesp.model.gtfs.guarantees import Guarantees
from cpesp.model.gtfs.schedule import Schedule, Shifts

RAIL_HEADWAY_SECONDS = 120
LEAST_RHYTHMS_KEPT = 0.9


class DailyCounts(NamedTuple):
    """For each day. None may grow."""

    vehicles: Ints
    vehicles_without_empty_runs: Ints
    vehicles_turning_at_once: Ints
    rail_clashes: Ints
    block_overlaps: Ints
    block_overlaps_while_standing: Ints


def daily_counts(schedule: Schedule, shifts: Shifts | None) -> DailyCounts:
    with_empty_runs, without, at_once = (vehicles(schedule, shifts, turning) for turning in TURNINGS)
    clashes = _rail_clashes(schedule, shifts)
    return DailyCounts(with_empty_runs, without, at_once, clashes, *_block_overlaps(schedule, shifts))


def _rail_clashes(schedule: Schedule, shifts: Shifts | None) -> Ints:
    rides = schedule.rides(schedule.trains, shifts)
    track = rides.origin.astype(np.int64) * len(schedule.places) + rides.goal
    order = np.lexsort((rides.leaves, track))
    leaves = rides.leaves[order]
    return _too_soon(schedule, rides.departure[order], track[order], leaves, leaves + RAIL_HEADWAY_SECONDS)


def _block_overlaps(schedule: Schedule, shifts: Shifts | None) -> tuple[Ints, Ints]:
    """On the way, and with the time that trips stand at their first and last stops."""
    starts, ends, departures = schedule.starts(shifts), schedule.ends(shifts), schedule.departures
    order = np.lexsort((ends, starts, schedule.block))
    order = order[schedule.block[order] >= 0]
    times, calls = schedule.feed.stop_times, (departures.first_call[order], departures.last_call[order])
    before, after = (times.departure[each] - times.arrival[each] for each in calls)
    block, starts, ends = schedule.block[order], starts[order], ends[order]
    return (
        _too_soon(schedule, order, block, starts, ends),
        _too_soon(schedule, order, block, starts - before, ends + after),
    )


def _too_soon(schedule: Schedule, departures: Ints, group: Ints, starts: Ints, ends: Ints) -> Ints:
    """For each day, how many start before the previous one of their group has ended."""
    counts = np.zeros(len(schedule.dates), np.int64)
    for days, running in schedule.distinct_days(departures):
        at = np.flatnonzero(running)
        counts[days] = np.sum((group[at[1:]] == group[at[:-1]]) & (starts[at[1:]] < ends[at[:-1]]))
    return counts


def rhythms_kept(schedule: Schedule, shifts: Shifts) -> Floats:
    """For each day, the share of rhythms whose two intervals differ no more than they did."""
    before, after, curve = schedule.starts(), schedule.starts(shifts), np.array([1, -2, 1])
    kept = (np.abs(after[rows] @ curve) <= np.abs(before[rows] @ curve) for rows in schedule.rhythms())
    return np.array([each.mean() if len(each) else 1.0 for each in kept])


def faults(
    schedule: Schedule,
    shifts: Shifts,
    limits: Ints,
    guarantees: Guarantees,
    today: DailyCounts,
    now: DailyCounts,
) -> Iterator[str]:
    """All that these shifts cost the operator. `limits` are seconds for each trip."""
    first = schedule.feed.stop_times.first
    trip, _ = spread(first[:-1], first[1:])
    if (np.maximum(np.abs(shifts.arrival), np.abs(shifts.departure)) > limits[trip]).any():
        yield "a trip moves further than it may"
    quicker = (shifts.arrival[1:] < shifts.departure[:-1]) & (trip[1:] == trip[:-1])
    if quicker.any() or (shifts.departure < shifts.arrival).any():
        yield "a ride or a stop gets shorter"
    if (
        min(
            (schedule.feed.stop_times.arrival + shifts.arrival)[
                np.array(schedule.feed.by_the_clock(), bool)[trip]
            ].min(initial=0),
            schedule.starts(shifts).min(initial=0),
        )
        < 0
    ):
        yield "a trip starts before its service day"
    waits = (
        guarantees.today
        + shifts.departure[guarantees.departure_call]
        - shifts.arrival[guarantees.arrival_call]
    )
    if ((waits < guarantees.least) | (waits > guarantees.most)).any():
        yield "a guaranteed change is lost"
    for name, before, after in zip(today._fields, today, now):
        for day in np.flatnonzero(after > before)[:1]:
            yield f"{name.replace('_', ' ')}: {after[day]} on {schedule.dates[day][0]}, up from {before[day]}"
    for day in np.flatnonzero(rhythms_kept(schedule, shifts) < LEAST_RHYTHMS_KEPT)[:1]:
        yield f"too few rhythms are kept on {schedule.dates[day][0]}"
