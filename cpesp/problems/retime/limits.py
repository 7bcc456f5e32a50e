"""What the planner's request means for a feed: the day, and how far each trip may move."""

import datetime
from collections.abc import Mapping

import numpy as np

from cpesp.model.arrays import Ints
from cpesp.model.errors import InputError
from cpesp.model.gtfs.feed import Feed, mode_of
from cpesp.model.gtfs.riders import calls_at_places
from cpesp.model.gtfs.schedule import Schedule
from cpesp.model.patterns import matching
from cpesp.model.plan.hours import Hours
from cpesp.model.retiming import DEFAULT_SHIFT, EVERYTHING
from cpesp.model.words import counted, listed

FARTHEST_SHIFT = 30  # either way, which is every phase of an hourly line


def day_with_service(schedule: Schedule, wanted: datetime.date, window: Hours) -> int:
    if (day := schedule.day_of(wanted)) is None:
        dates = sorted(
            (date for dates in schedule.dates for date in dates), key=lambda date: abs(date - wanted)
        )
        nearest = f"; the nearest dates with service are {listed(sorted(dates[:3]))}" if dates else ""
        raise InputError(f"no trip runs on {wanted}{nearest}", schedule.feed.name)
    if not calls_at_places(schedule, day, window).any():
        running = schedule.on(day)
        hours = Hours(int(schedule.starts()[running].min()) // 60, int(schedule.ends()[running].max()) // 60)
        raise InputError(
            f"no trip runs from {window} on {wanted}; trips run from {hours}", schedule.feed.name
        )
    return day


def shift_limits(feed: Feed, given: Mapping[str, int]) -> tuple[Ints, list[str]]:
    """Minutes for each trip, and remarks. The strictest named limit replaces the general one."""
    routes = list(dict.fromkeys([*feed.routes, *(trip.route for trip in feed.trips)]))
    names = [(r.name, r.id, r.long_name, mode_of(r.route_type), r.agency.name, r.agency_id) for r in routes]
    named: dict[str, int] = {}
    for pattern, minutes in given.items():
        for at in matching(pattern, names, "route, mode or agency") if pattern != EVERYTHING else ():
            named[routes[at].id] = min(named.get(routes[at].id, minutes), minutes)
    general = given.get(EVERYTHING, DEFAULT_SHIFT)
    limits = np.array(
        [min(named.get(trip.route.id, general), FARTHEST_SHIFT) for trip in feed.trips], np.int64
    )
    staying = {
        "with only a headway (exact_times 0 or empty), and so no times to coordinate": feed.headway_only(),
        "with faulty rows": sorted({*feed.broken, *feed.irregular}),
    }
    remarks = [f"{counted(len(trips), 'trip')} {why}: not moved" for why, trips in staying.items() if trips]
    for trips in staying.values():
        limits[trips] = 0
    if max(given.values(), default=0) > FARTHEST_SHIFT:
        remarks.append(f"shifts of more than {FARTHEST_SHIFT} minutes are not tried")
    return limits, remarks
