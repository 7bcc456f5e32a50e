"""A feed as arrays: every run of a vehicle, on every day of the calendar."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from cpesp.model.arrays import Flags, Ints, spread
from cpesp.model.gtfs.feed import Feed, mode_of
from cpesp.model.gtfs.places import Links, Places, change_times, places_of

RHYTHM_TOLERANCE_SECONDS = 60


class Shifts(NamedTuple):
    """Seconds to add at each of the feed's stop times."""

    arrival: Ints
    departure: Ints

    @classmethod
    def none(cls, feed: Feed) -> "Shifts":
        zeros = np.zeros_like(feed.stop_times.arrival)
        return cls(zeros, zeros)


class Departures(NamedTuple):
    """A trip of two or more calls departs once, or as often as frequencies.txt says."""

    trip: Ints
    offset: Ints  # seconds after its stop times
    headway: Ints  # 0 unless only that is promised
    first_call: Ints
    last_call: Ints


class Rides(NamedTuple):
    """From one call to the next, trip after trip."""

    departure: Ints  # which of the Departures it is part of
    call: Ints
    origin: Ints
    goal: Ints
    leaves: Ints
    arrives: Ints


@frozen(eq=False)
class Schedule:
    """Dates on which the same trips run are one day, known by its number."""

    feed: Feed
    places: Places
    changes: Links
    departures: Departures
    service: Ints  # of each departure
    running: Flags  # by day and service
    dates: list[list[date]]

    def on(self, day: int) -> Flags:
        running: Flags = self.running[day][self.service]
        return running

    def distinct_days(self, departures: Ints) -> Iterator[tuple[Ints, Flags]]:
        """The days that agree on which of these run, and which do."""
        services = np.unique(self.service[departures])
        alike = defaultdict(list)
        for day, running in enumerate(self.running[:, services]):
            if running.any():
                alike[running.tobytes()].append(day)
        service = self.service[departures]
        return ((np.array(days), self.running[days[0]][service]) for days in alike.values())

    @cached_property
    def day_bits(self) -> Ints:
        """A row for each service. Two run on a common day if their rows share a bit."""
        padded = np.pad(self.running.T, ((0, 0), (0, -len(self.dates) % 64)))
        return np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.int64)

    def place(self, calls: Ints) -> Ints:
        return self.places.of_stop[self.feed.stop_times.stop[calls]]

    def starts(self, shifts: Shifts | None = None) -> Ints:
        calls = self.departures.first_call
        today = self.feed.stop_times.departure[calls] + self.departures.offset
        return today + shifts.departure[calls] if shifts else today

    def ends(self, shifts: Shifts | None = None) -> Ints:
        calls = self.departures.last_call
        today = self.feed.stop_times.arrival[calls] + self.departures.offset
        return today + shifts.arrival[calls] if shifts else today

    def rides(self, departures: Ints, shifts: Shifts | None = None) -> Rides:
        at, call = spread(self.departures.first_call[departures], self.departures.last_call[departures])
        times, offset = self.feed.stop_times, self.departures.offset[departures][at]
        leaves, arrives = times.departure[call] + offset, times.arrival[call + 1] + offset
        if shifts:
            leaves, arrives = leaves + shifts.departure[call], arrives + shifts.arrival[call + 1]
        return Rides(departures[at], call, self.place(call), self.place(call + 1), leaves, arrives)

    def _numbered(self, keys: list[object]) -> Ints:
        numbers: dict[object, int] = {}
        of_trip = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        return of_trip[self.departures.trip]

    @cached_property
    def pattern(self) -> Ints:
        """The same for departures that call at the same stops."""
        times = self.feed.stop_times
        return self._numbered([times.stop[times.of(trip)].tobytes() for trip in range(len(self.feed.trips))])

    @cached_property
    def route(self) -> Ints:
        return self._numbered([trip.route.id for trip in self.feed.trips])

    @cached_property
    def vehicle_type(self) -> Ints:
        return self._numbered([trip.route.route_type for trip in self.feed.trips])

    @cached_property
    def block(self) -> Ints:
        """-1 without one."""
        named = np.array([bool(trip.block) for trip in self.feed.trips], bool)[self.departures.trip]
        return np.where(named, self._numbered([trip.block for trip in self.feed.trips]), -1)

    @cached_property
    def trains(self) -> Ints:
        kinds = {trip.route.route_type for trip in self.feed.trips}
        on_rails = [kind for kind in kinds if mode_of(kind) in ("rail", "metro", "monorail")]
        is_train = np.array([trip.route.route_type in on_rails for trip in self.feed.trips], bool)
        return np.flatnonzero(is_train[self.departures.trip])

    def rhythms(self) -> Iterator[Ints]:
        """For each day, rows of three successive departures of a pattern at about equal intervals."""
        starts = self.starts()
        order = np.lexsort((starts, self.pattern))
        service = self.service[order]
        for running in self.running:
            today = order[running[service]]
            even = np.abs(np.diff(starts[today], 2)) <= RHYTHM_TOLERANCE_SECONDS
            pattern = self.pattern[today]
            yield today[np.flatnonzero(even & (pattern[2:] == pattern[:-2]))[:, None] + np.arange(3)]

    def day_of(self, wanted: date) -> int | None:
        services = self.feed.calendar.services_on(wanted.toordinal())
        running = np.array([trip.service in services for trip in self.feed.trips], bool)[self.departures.trip]
        return next((day for day in range(len(self.dates)) if (self.on(day) == running).all()), None)


def schedule_of(feed: Feed) -> Schedule:
    first, departure = feed.stop_times.first, feed.stop_times.departure
    rows: list[tuple[int, int, int]] = []
    for trip in np.flatnonzero(np.diff(first) >= 2).tolist():
        if trip not in feed.frequencies:
            rows.append((trip, 0, 0))
        for each in feed.frequencies.get(trip, ()):
            listed, headway = int(departure[first[trip]]), 0 if each.exact else each.starts.step
            rows += [(trip, start - listed, headway) for start in each.starts]
    trips, offsets, headways = np.array(rows, np.int64).reshape(-1, 3).T
    numbers: dict[str, int] = {}
    service = [numbers.setdefault(feed.trips[trip].service, len(numbers)) for trip in trips.tolist()]
    dates = defaultdict(list)
    for day, services in feed.calendar.days.items():
        if used := services.intersection(numbers):
            dates[used].append(date.fromordinal(day))
    running = np.zeros((len(dates), len(numbers)), bool)
    for row, services in zip(running, dates):
        row[[numbers[name] for name in services]] = True
    places = places_of(feed)
    departures = Departures(trips, offsets, headways, first[trips], first[trips + 1] - 1)
    return Schedule(
        feed,
        places,
        change_times(feed, places),
        departures,
        np.array(service, np.int64),
        running,
        [*dates.values()],
    )
