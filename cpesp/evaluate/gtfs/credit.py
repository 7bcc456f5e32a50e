"""Which routes' shifts give the gain."""

from concurrent.futures import Executor

import numpy as np

from cpesp.evaluate.gtfs.riders import DayRiders
from cpesp.model.gtfs.schedule import Shifts


def route_credits(riders: DayRiders, shifts: Shifts, most: int, threads: Executor) -> dict[int, float]:
    """Percent off the mean journey for each route, the largest first. Only the `most` busiest are tried.

    Shifts work together, so a route gets the mean of what it gains as the first change and as the last.
    """
    schedule = riders.schedule
    rides = schedule.rides(np.flatnonzero(schedule.on(riders.day)))
    per_call = riders.people.sum(axis=1) / np.maximum(
        np.bincount(rides.origin, minlength=len(schedule.places)), 1
    )
    moved = per_call[rides.origin] * (shifts.departure[rides.call] != 0)
    busy = np.bincount(schedule.route[rides.departure], moved)
    routes = np.argsort(-busy, kind="stable")[: min(most, np.count_nonzero(busy))].tolist()
    of_call = np.full(len(shifts.departure), -1, np.int32)
    of_call[rides.call] = of_call[rides.call + 1] = schedule.route[rides.departure]

    def gain(chosen: np.ndarray) -> float:
        journeys = riders.journeys(Shifts(shifts.arrival * chosen, shifts.departure * chosen))
        return -riders.outcome(journeys).window.percent

    whole = gain(of_call >= 0)
    credits = threads.map(lambda route: (gain(of_call == route) + whole - gain(of_call != route)) / 2, routes)
    return dict(sorted(zip(routes, credits), key=lambda each: -each[1]))
