"""The operation of one day of a feed. Ride r leaves with event 2r and arrives with the next one."""

import numpy as np

from cpesp.evaluate.delays import operation as o
from cpesp.evaluate.gtfs.operator_rules import RAIL_HEADWAY_SECONDS
from cpesp.evaluate.gtfs.riders import DayRiders
from cpesp.model.arrays import Ints
from cpesp.model.gtfs.feed import mode_of
from cpesp.model.gtfs.places import Links
from cpesp.model.gtfs.riders import CHANGE_PENALTY_SECONDS, LONGEST_JOURNEY_SECONDS
from cpesp.model.gtfs.schedule import Schedule, Shifts

LEAST_DWELL_SECONDS = 30  # a feed states none, and what a stop has beyond this absorbs delay


def feed_operation(schedule: Schedule, day: int, shifts: Shifts | None = None) -> o.Operation:
    """Without riders."""
    rides = schedule.rides(np.flatnonzero(schedule.on(day)), shifts)
    time, place = (np.column_stack(pair).ravel().astype(np.int64) for pair in (rides[4:], rides[2:4]))

    def arcs(tails: Ints, heads: Ints, least: Ints | int, kind: int) -> Ints:
        rows = np.column_stack(np.broadcast_arrays(tails, heads, time[heads] - time[tails], least, kind))
        return rows[rows[:, o.DURATION] >= 0]

    def in_turn(among: Ints, group: Ints) -> tuple[Ints, Ints]:
        """Each with the next of its group."""
        ordered = among[np.lexsort((rides.leaves[among], group[among]))]
        same = group[ordered[1:]] == group[ordered[:-1]]
        return ordered[:-1][same], ordered[1:][same]

    every, block = np.arange(len(rides.call)), schedule.block[rides.departure]
    goes_on = np.diff(rides.departure, append=-1) == 0
    firsts, lasts = every[np.roll(~goes_on, 1)], every[~goes_on]
    earlier, later = in_turn(firsts[block[firsts] >= 0], block)
    track = rides.origin.astype(np.int64) * len(schedule.places) + rides.goal
    ahead, behind = in_turn(every[np.isin(rides.departure, schedule.trains)], track)
    parts = (
        arcs(2 * every, 2 * every + 1, rides.arrives - rides.leaves, o.RUN),
        arcs(2 * every[goes_on] + 1, 2 * every[goes_on] + 2, LEAST_DWELL_SECONDS, o.DWELL),
        arcs(2 * lasts[np.searchsorted(lasts, earlier)] + 1, 2 * later, 0, o.TURN),
        arcs(2 * ahead, 2 * behind, RAIL_HEADWAY_SECONDS, o.HEADWAY),
    )
    routes = {trip.route.id: trip.route for trip in schedule.feed.trips}.values()
    return o.Operation(
        o.ONE_DAY,
        60.0,
        time,
        place,
        np.repeat(schedule.route[rides.departure], 2),
        np.arange(len(time)) % 2 == 1,
        schedule.places.names,
        [(r.name, r.id, r.long_name, mode_of(r.route_type), r.agency.name) for r in routes],
        np.concatenate(parts),
        remarks=("the feed has no blocks, so delay doesn't pass from trip to trip",) * (not len(earlier)),
    )


def with_riders(day: o.Operation, riders: DayRiders, planned_minutes: float) -> o.Operation:
    if not riders.people.any():
        return day
    schedule, window = riders.schedule, riders.windows[0]
    call, times = schedule.rides(np.flatnonzero(schedule.on(riders.day))).call, schedule.feed.stop_times
    alights = day.arrives & np.repeat(times.alights[call + 1], 2)
    boards = o.boards_of(
        day.time, day.place, ~day.arrives & np.repeat(times.boards[call], 2), len(day.places)
    )
    walks = schedule.changes.free_at_home()
    travelling = o.Riders(
        people=riders.people,
        destinations=riders.destinations,
        starts=walks,
        ends=Links.of(walks.goal, walks.origin, walks.seconds, len(day.places)),
        boards=boards,
        alights=alights,
        changes=o.first_changes(day, alights, boards, schedule.changes),
        any_later=True,
        prices=o.Prices(1.0, 1.0, float(CHANGE_PENALTY_SECONDS), float(LONGEST_JOURNEY_SECONDS)),
        wishes=range(60 * window.start, 60 * window.end, 60),
        planned=60 * planned_minutes,
    )
    return day._replace(riders=travelling)
