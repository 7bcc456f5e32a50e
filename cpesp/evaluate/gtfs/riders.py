"""The mean journey of all riders on one day, today and with shifted times."""

from functools import partial
from typing import NamedTuple

import numpy as np

from cpesp.evaluate.gtfs.journeys import mean_journeys
from cpesp.model.arrays import Floats, Ints
from cpesp.model.gtfs.riders import LONGEST_JOURNEY_SECONDS, Travel, calls_at_places, gravity, whole_day
from cpesp.model.gtfs.schedule import Shifts
from cpesp.model.retiming import Change

SMALLEST_SAMPLE = 64  # destinations
_MOST_PAIRS = 2_500_000  # beyond this many pairs of places, destinations are always sampled


class Outcome(NamedTuple):
    """Mean journeys, in minutes."""

    window: Change
    whole_day: Change
    second_demand: Change
    sampled: bool
    outside_lose: bool  # those who set out in the other hours of the whole day

    @property
    def worst_percent(self) -> float:
        return max(self.window.percent, self.whole_day.percent)


class DayRiders:
    """Pairs that have no journey today are left out. `people` holds shares, by origin and destination."""

    def __init__(self, travel: Travel, day: int, sample: int = _MOST_PAIRS) -> None:
        schedule, window, counted, _ = travel
        self.schedule, self.day, self.windows = schedule, day, (window, whole_day(window))
        places = len(schedule.places)
        most = max(_MOST_PAIRS // places, SMALLEST_SAMPLE)
        sizes, all_day = (calls_at_places(schedule, day, hours) for hours in self.windows)
        pull = all_day if counted is None else np.bincount(counted.destination, counted.people, places)
        wanted = pull + 1e-9 * pull.max(initial=0) * (all_day > 0)  # the second demand goes everywhere
        self.destinations, weight = sample_in_proportion(wanted, min(sample, most), 0.5)
        self.sampled = len(self.destinations) < int(np.count_nonzero(wanted))
        self.can_grow = self.sampled and sample < most
        self.today = mean_journeys(schedule, day, None, self.destinations, self.windows)
        modelled = partial(gravity, schedule, self.destinations)
        if counted is None:
            demands = modelled(sizes), modelled(all_day), modelled(np.sqrt(sizes), 0.0)
        else:
            people = counted.towards(self.destinations, places)
            demands = people, people, modelled(sizes)
        self.stranded_pairs = int(np.count_nonzero(demands[0] * (self.today[0] >= LONGEST_JOURNEY_SECONDS)))
        self.people, self._all_day, self._second = (
            _shares(people * weight * (today < LONGEST_JOURNEY_SECONDS))
            for people, today in zip(demands, (*self.today, self.today[0]))
        )

    def journeys(self, shifts: Shifts) -> Floats:
        return mean_journeys(self.schedule, self.day, shifts, self.destinations, self.windows)

    def outcome(self, journeys: Floats) -> Outcome:
        def change(people: Floats, window: int) -> Change:
            before, after = (
                float(np.sum(people * each[window], dtype=float)) / 60 for each in (self.today, journeys)
            )
            return Change(before, after)

        window, whole = change(self.people, 0), change(self.people, 1)
        inside, all_day = (hours.end - hours.start for hours in self.windows)
        lost_outside = all_day * (whole.after - whole.before) - inside * (window.after - window.before)
        return Outcome(
            window, change(self._all_day, 1), change(self._second, 0), self.sampled, lost_outside > 0.01
        )


def sample_in_proportion(sizes: Floats, count: int, offset: float) -> tuple[Ints, Floats]:
    """At most `count` different items, and weights that make sums over them unbiased for a random offset."""
    chance = np.sign(sizes)
    if chance.sum() > count:
        falling = np.sort(sizes)[::-1]
        # The largest are sure to be taken, and the others share the places that are left.
        scales = (count - np.arange(count)) / np.cumsum(falling[::-1])[::-1][:count]
        chance = np.minimum(sizes * scales.max(), 1)
    chosen = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + offset), prepend=0) > 0)[:count]
    return chosen, 1 / chance[chosen]


def _shares(people: Floats) -> Floats:
    shares: Floats = (people / (people.sum() or 1)).astype(np.float32)
    return shares
