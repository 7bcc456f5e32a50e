"""A feed's stops as riders see them: places, and the time to change at or between them."""

from collections import defaultdict
from statistics import median
from typing import NamedTuple

import numpy as np
from attrs import frozen

from cpesp.model.arrays import Floats, Ints, group_starts, spread
from cpesp.model.gtfs.feed import Feed, FeedStop, TransferType
from cpesp.model.plan.places import METRES_PER_DEGREE, SAME_NAME_METRES, metres_between

CHANGE_SECONDS, SHORTEST_CHANGE_SECONDS = 120, 60
LONGEST_WALK_METRES = 300  # at a metre a second, on top of the shortest change


class Links(NamedTuple):
    """Those from place p lie from `first[p]` up to `first[p + 1]`."""

    first: Ints
    origin: Ints
    goal: Ints
    seconds: Ints

    @classmethod
    def of(cls, origin: Ints, goal: Ints, seconds: Ints, places: int) -> "Links":
        order = np.argsort(origin, kind="stable")
        columns = (column[order].astype(np.int64) for column in (origin, goal, seconds))
        return cls(group_starts(origin, places), *columns)

    def free_at_home(self) -> "Links":
        """Starting or ending a journey at a place takes no time, though changing there does."""
        return self._replace(seconds=self.seconds * (self.origin != self.goal))


@frozen(eq=False)
class Places:
    """Only those that some trip calls at. A position is NaN where the feed has none."""

    of_stop: Ints  # -1 where no trip calls
    names: list[str]
    lat: Floats
    lon: Floats

    def __len__(self) -> int:
        return len(self.names)

    def metres(self, one: Ints, two: Ints) -> Floats:
        east = (self.lon[one] - self.lon[two]) * np.cos(np.radians(self.lat[one]))
        return METRES_PER_DEGREE * np.hypot(self.lat[one] - self.lat[two], east)

    def within(self, metres: float, among: Ints) -> tuple[Ints, Ints]:
        """Each pair of different places, both ways round."""
        located = among[np.isfinite(self.lat[among] + self.lon[among])]
        northwards = located[np.argsort(self.lat[located])]
        lat, margin = self.lat[northwards], 1.001 * metres / METRES_PER_DEGREE
        at, other = spread(np.searchsorted(lat, lat - margin), np.searchsorted(lat, lat + margin))
        one, two = northwards[at], northwards[other]
        near = (self.metres(one, two) <= metres) & (one != two)
        return one[near], two[near]


def places_of(feed: Feed) -> Places:
    """A station is one place, and so are stops or stations of one name that lie near the first of them."""
    by_id = {stop.id: stop for stop in feed.stops}
    heads: list[FeedStop] = []
    named: dict[str, list[int]] = defaultdict(list)
    numbers = []
    for stop in feed.stops:
        head = by_id.get(stop.station, stop)
        head = head._replace(lat=stop.lat, lon=stop.lon) if head.lat is None else head
        number = next((n for n in named[head.name] if _one_place(heads[n], head)), len(heads))
        if number == len(heads):
            heads.append(head)
            named[head.name].append(number)
        numbers.append(number)
    of_stop = np.array(numbers, np.int64)
    served = np.unique(of_stop[np.bincount(feed.stop_times.stop, minlength=len(of_stop)) > 0])
    renumbered = np.full(len(heads), -1, np.int32)
    renumbered[served] = np.arange(len(served))
    kept = [heads[number] for number in served]
    lat, lon = (np.array([getattr(head, name) for head in kept], float) for name in ("lat", "lon"))
    return Places(renumbered[of_stop], [head.name for head in kept], lat, lon)


def _one_place(one: FeedStop, two: FeedStop) -> bool:
    distance = metres_between(one, two)
    return one.id == two.id or (distance is not None and distance <= SAME_NAME_METRES)


def change_times(feed: Feed, places: Places) -> Links:
    """In whole minutes. Where the feed gives times for two places, their median counts."""
    everywhere = np.arange(len(places))
    one, two = places.within(LONGEST_WALK_METRES, everywhere)
    walks = SHORTEST_CHANGE_SECONDS + places.metres(one, two)
    seconds = dict(zip(zip(one.tolist(), two.tolist()), walks.tolist()))
    seconds |= {(place, place): CHANGE_SECONDS for place in range(len(places))}
    place_of = dict(zip((stop.id for stop in feed.stops), places.of_stop.tolist()))
    given = defaultdict(list)
    for rule in feed.transfers:
        ends = place_of.get(rule.from_stop, -1), place_of.get(rule.to_stop, -1)
        if rule.type == TransferType.MINIMUM_TIME and rule.seconds is not None and min(ends) >= 0:
            given[ends].append(min(rule.seconds, 86_400))
    seconds |= {ends: max(median(times), SHORTEST_CHANGE_SECONDS) for ends, times in given.items()}
    origin, goal = np.array(list(seconds), np.int64).reshape(-1, 2).T
    return Links.of(origin, goal, 60 * np.ceil(np.array(list(seconds.values())) / 60), len(places))
