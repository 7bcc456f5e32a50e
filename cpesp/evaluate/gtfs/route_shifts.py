"""Shifted times as a planner would list them."""

import datetime
from collections.abc import Iterator

import numpy as np

from cpesp.model.gtfs.schedule import Schedule, Shifts
from cpesp.model.plan.hours import clock
from cpesp.model.retiming import RouteShift


def route_shifts(schedule: Schedule, shifts: Shifts, day: int, date: datetime.date) -> Iterator[RouteShift]:
    departures, starts, names = schedule.departures, schedule.starts(), schedule.places.names
    running = np.flatnonzero(schedule.on(day))
    first, last = departures.first_call[running], departures.last_call[running]
    minutes = shifts.departure[first] // 60
    hold = shifts.arrival[last] // 60 - minutes
    holds = np.append(np.flatnonzero(shifts.departure != shifts.arrival), 0)
    hub = np.where(hold > 0, schedule.place(holds[np.searchsorted(holds[:-1], first)]), -1)
    origin, goal = schedule.place(first), schedule.place(last)
    order = np.lexsort((starts[running], goal, origin, schedule.route[running]))
    alike = np.stack((schedule.route[running], origin, goal, minutes, hold, hub))[:, order]
    for group in np.split(order, np.flatnonzero(np.diff(alike).any(axis=0)) + 1):
        if minutes[at := group[0]] or hold[at]:
            route = schedule.feed.trips[departures.trip[running[at]]].route
            times = (clock(int(starts[running[each]]) // 60) for each in (at, group[-1]))
            ends, hold_at = (names[origin[at]], names[goal[at]]), names[hub[at]] if hold[at] else ""
            yield RouteShift(
                date,
                route.name,
                route.id,
                *ends,
                next(times),
                next(times),
                len(group),
                int(minutes[at]),
                int(hold[at]),
                hold_at,
            )
