"""Samples of one day's riders, for the search to steer by."""

from typing import NamedTuple

import numpy as np

from cpesp.evaluate.gtfs.riders import sample_in_proportion
from cpesp.model.arrays import Floats, Ints
from cpesp.model.gtfs.riders import Travel, calls_at_places, gravity, whole_day
from cpesp.runtime.lanes import ROW

_NIGHT_SHARE = 0.3  # of the weight of the other hours outside the window
_ORIGIN_SHARE, _LEAST_ORIGINS = 0.3, 64


class Batch(NamedTuple):
    destinations: Ints
    people: Floats  # each minute, by origin and lane
    wishes: Floats  # the weights of the day's minutes, summed up to each


class Wishes:
    def __init__(self, travel: Travel, day: int) -> None:
        self._travel, schedule = travel, travel.schedule
        in_window, all_day = (
            calls_at_places(schedule, day, hours) for hours in (travel.window, whole_day(travel.window))
        )
        self._sizes = in_window + 0.01 * all_day
        if travel.counted is None:  # gravity is symmetric, so a sample's rows stand for the columns
            some, weight = sample_in_proportion(self._sizes, 8 * ROW, 0.5)
            self._pull = gravity(schedule, some, self._sizes) @ weight
        else:
            self._pull = np.bincount(travel.counted.destination, travel.counted.people, len(all_day)).astype(
                float
            )

    def batch(self, random: np.random.Generator, outside: float) -> Batch:
        """A minute outside the window weighs `outside` times as much as one inside."""
        schedule, window, counted, _ = self._travel
        destinations, weight = sample_in_proportion(self._pull, ROW, random.random())
        wanted = (
            counted.towards(destinations, len(self._pull))
            if counted
            else gravity(schedule, destinations, self._sizes)
        )
        wanted *= weight / (self._pull.sum() or 1)
        count = max(int(_ORIGIN_SHARE * len(wanted)), _LEAST_ORIGINS)
        origins, weight = sample_in_proportion(wanted.sum(axis=1), count, random.random())
        people = np.zeros((len(wanted), ROW), np.float32)
        people[origins, : len(destinations)] = wanted[origins] * weight[:, None]
        minutes = np.full(max(window.end, 30 * 60) + 1, _NIGHT_SHARE * outside)
        minutes[slice(*whole_day(window))] = outside
        minutes[slice(*window)] = 1
        return Batch(
            destinations, people, np.concatenate(([0], np.cumsum(minutes / (window.end - window.start))))
        )
