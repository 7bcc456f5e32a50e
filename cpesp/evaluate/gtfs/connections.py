"""The changes between routes that shifted times make and break."""

from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Ints, distinct_rows, keyed, spread
from cpesp.model.gtfs.schedule import Schedule, Shifts
from cpesp.model.plan.hours import Hours

GOOD_WAIT_MINUTES, LONGEST_WAIT_MINUTES = 5, 60  # beyond the time to change


class Connections(NamedTuple):
    """From one route and direction to another, at one place. Waits are means, in minutes."""

    place: Ints
    from_departure: Ints  # one of those that it is about
    to_departure: Ints
    made: Ints  # arrivals whose wait is now good, and was not
    broken: Ints
    wait_before: np.ndarray
    wait_after: np.ndarray


def changed_connections(schedule: Schedule, day: int, window: Hours, shifts: Shifts) -> Connections:
    """A change counts if the feeder comes from off the other route, and that leaves the feeder's route."""
    running, times = np.flatnonzero(schedule.on(day)), schedule.feed.stop_times
    before, after = schedule.rides(running), schedule.rides(running, shifts)
    route = schedule.route[before.departure]
    served = np.unique(np.concatenate([keyed(route, ends) for ends in (before.origin, before.goal)]))
    boarded = np.flatnonzero(times.boards[before.call])
    heads, line = distinct_rows(before.origin[boarded], route[boarded], before.goal[boarded])
    heads = boarded[heads]
    in_window = (60 * window.start <= before.arrives) & (before.arrives < 60 * window.end)
    arrivals = np.flatnonzero(in_window & times.alights[before.call + 1])
    firsts, feeder = distinct_rows(before.goal[arrivals], route[arrivals], before.origin[arrivals])
    firsts, changes = arrivals[firsts], schedule.changes
    coming, link = spread(changes.first[before.goal[firsts]], changes.first[before.goal[firsts] + 1])
    at, going = spread(
        *(np.searchsorted(before.origin[heads], changes.goal[link], side) for side in ("left", "right"))
    )
    coming, seconds = coming[at], changes.seconds[link[at]]
    one, two = firsts[coming], heads[going]
    useful = ~np.isin(keyed(route[two], before.origin[one]), served) & ~np.isin(
        keyed(route[one], before.goal[two]), served
    )
    # Of the ways between two routes at one place, each pair of directions counts once, by its shortest walk.
    by_walk = np.flatnonzero(useful)[np.argsort(seconds[useful], kind="stable")]
    kept = by_walk[
        distinct_rows(coming[by_walk], route[two[by_walk]], schedule.pattern[before.departure[two[by_walk]]])[
            0
        ]
    ]
    coming, going, seconds, one, two = (each[kept] for each in (coming, going, seconds, one, two))
    by_feeder = np.argsort(feeder, kind="stable")
    pair, at = spread(*(np.searchsorted(feeder[by_feeder], coming, side) for side in ("left", "right")))
    waits = []
    for rides in (before, after):
        departures = np.append(np.sort(keyed(line, rides.leaves[boarded])), 1 << 62)
        ready = keyed(going[pair], rides.arrives[arrivals[by_feeder[at]]] + seconds[pair])
        waits.append(
            np.minimum((departures[np.searchsorted(departures, ready)] - ready) / 60, LONGEST_WAIT_MINUTES)
        )
    was_good, is_good = (each <= GOOD_WAIT_MINUTES for each in waits)
    made, broken = (
        np.bincount(pair[each], minlength=len(kept)) for each in (is_good & ~was_good, was_good & ~is_good)
    )
    running_then = np.minimum(*waits) < LONGEST_WAIT_MINUTES
    count = np.maximum(np.bincount(pair, running_then, len(kept)), 1)
    means = (np.bincount(pair, each * running_then, len(kept)) / count for each in waits)
    return Connections(before.goal[one], before.departure[one], before.departure[two], made, broken, *means)
