"""Who wants to travel where, and what a journey costs."""

from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Floats, Ints
from cpesp.model.gtfs.schedule import Schedule
from cpesp.model.plan.hours import Hours

CHANGE_PENALTY_SECONDS = 300
LONGEST_JOURNEY_SECONDS = 180 * 60  # from the wish to leave; a longer one, or none, counts as this
_WALKING_DISTANCE_METRES = 600
_DAYTIME = Hours(5 * 60, 23 * 60)


class CountedRiders(NamedTuple):
    """Between places."""

    origin: Ints
    destination: Ints
    people: Floats

    def towards(self, destinations: Ints, places: int) -> Floats:
        column = np.full(places, -1)
        column[destinations] = np.arange(len(destinations))
        people, wanted = np.zeros((places, len(destinations))), column[self.destination] >= 0
        np.add.at(people, (self.origin[wanted], column[self.destination[wanted]]), self.people[wanted])
        return people


class Travel(NamedTuple):
    """Without counted riders, a gravity model stands in."""

    schedule: Schedule
    window: Hours
    counted: CountedRiders | None
    mean_delay: float = 0.0  # percent, which the search plans for


def whole_day(window: Hours) -> Hours:
    return Hours(min(window.start, _DAYTIME.start), max(window.end, _DAYTIME.end))


def calls_at_places(schedule: Schedule, day: int, window: Hours) -> Floats:
    running = np.flatnonzero(schedule.on(day))
    rides, last = schedule.rides(running), schedule.departures.last_call[running]
    places = np.concatenate((rides.origin, schedule.place(last)))
    ends = schedule.feed.stop_times.departure[last] + schedule.departures.offset[running]
    times = np.concatenate((rides.leaves, ends))
    inside = (60 * window.start <= times) & (times < 60 * window.end)
    return np.bincount(places[inside], minlength=len(schedule.places)).astype(float)


def gravity(schedule: Schedule, destinations: Ints, sizes: Floats, decay: float = 1.0) -> Floats:
    """From each place to these: the product of the sizes, over a power of the distance."""
    origins = np.arange(len(sizes))[:, None]
    metres = schedule.places.metres(origins, destinations)
    known = np.isfinite(metres)
    metres[~known] = max(np.median(metres[known]) if known.any() else 0, 2 * _WALKING_DISTANCE_METRES)
    ride = (metres > _WALKING_DISTANCE_METRES) & (origins != destinations)
    people: Floats = np.outer(sizes, sizes[destinations]) * ride / np.maximum(metres, 1) ** decay
    return people
