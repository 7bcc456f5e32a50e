"""The changes that a feed guarantees, and that work today: timed ones, and those within one vehicle."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Ints, spread
from cpesp.model.gtfs.feed import DAY, TransferRule, TransferType
from cpesp.model.gtfs.places import CHANGE_SECONDS
from cpesp.model.gtfs.schedule import Rides, Schedule
from cpesp.model.gtfs.transfer_rules import TransferRules

TURN_SECONDS = 180
_LONGEST_TIMED_WAIT = 15 * 60  # a later departure is not the one that a rule between stops means
_ACCEPTED_WAIT = 5 * 60  # a guaranteed wait may grow to this
_Found = tuple[int, int, int, int]  # the two calls, today's seconds between them, and those needed


class Guarantees(NamedTuple):
    """Seconds from the arrival at one call to the departure at another."""

    arrival_call: Ints
    departure_call: Ints
    today: Ints
    least: Ints
    most: Ints


def guarantees_of(schedule: Schedule) -> Guarantees:
    found = sorted({*_between_trips(schedule), *_between_stops(schedule)})
    arrival, departure, today, needed = np.array(found, np.int64).reshape(-1, 4).T
    return Guarantees(arrival, departure, today, np.minimum(today, needed), np.maximum(today, _ACCEPTED_WAIT))


def _needed(rule: TransferRule) -> int:
    return TURN_SECONDS if rule.links_trips else CHANGE_SECONDS if rule.seconds is None else rule.seconds


def _between_trips(schedule: Schedule) -> Iterator[_Found]:
    feed, times = schedule.feed, schedule.feed.stop_times
    numbers = {trip.id: number for number, trip in enumerate(feed.trips)}

    def calls(trip: str, stop: str) -> list[int]:
        every = range(times.first[numbers[trip]], times.first[numbers[trip] + 1])
        stops = (feed.stops[number] for number in times.stop[every])
        return [call for call, at in zip(every, stops) if stop in ("", at.id, at.station)]

    for rule in feed.transfers:
        if rule.from_trip and rule.to_trip and rule.type != TransferType.IMPOSSIBLE:
            arrivals, departures = calls(rule.from_trip, rule.from_stop), calls(rule.to_trip, rule.to_stop)
            if rule.links_trips or not (rule.from_stop and rule.to_stop):
                arrivals, departures = arrivals[-1:], departures[:1]
            for arrival, departure in ((a, d) for a in arrivals for d in departures):
                gap = int(times.departure[departure] - times.arrival[arrival])
                gap += DAY * (gap < -DAY // 2)  # the second trip belongs to the next day
                if gap >= 0:
                    yield arrival, departure, gap, _needed(rule)


def _between_stops(schedule: Schedule) -> Iterator[_Found]:
    """Each arrival is promised the next departure of each line that a timed rule covers."""
    feed, times = schedule.feed, schedule.feed.stop_times
    timed = {(rule.from_stop, rule.to_stop) for rule in feed.transfers if rule.type == TransferType.TIMED}
    if not timed:
        return
    rules, rides = TransferRules(feed.transfers), schedule.rides(np.arange(len(schedule.service)))
    stops = defaultdict(list)
    for number, stop in enumerate(feed.stops):
        for name in {stop.id, stop.station}:
            stops[name].append(number)
    arriving = _by_stop(times.stop[rides.call + 1], times.alights[rides.call + 1], len(feed.stops))
    leaving = _by_stop(times.stop[rides.call], times.boards[rides.call], len(feed.stops))
    for origin, goal in sorted(pair for pair in timed if all(pair)):
        feeders = np.concatenate([arriving[stop] for stop in stops[origin]])
        onward = np.concatenate([leaving[stop] for stop in stops[goal]])
        met = set()
        for one, two, gap in _meetings(schedule, rides, feeders, onward):
            first, second = (feed.trips[schedule.departures.trip[rides.departure[r]]] for r in (one, two))
            line = one, second.route.id, second.service, rides.goal[two]
            if line not in met:
                arrival, departure = int(rides.call[one]) + 1, int(rides.call[two])
                at, to = feed.stops[times.stop[arrival]], feed.stops[times.stop[departure]]
                if (rule := rules.governing(first, at, second, to)) and rule.type == TransferType.TIMED:
                    met.add(line)
                    yield arrival, departure, gap, _needed(rule)


def _by_stop(stop: Ints, usable: np.ndarray, count: int) -> list[Ints]:
    rides = np.flatnonzero(usable)
    rides = rides[np.argsort(stop[rides], kind="stable")]
    return np.split(rides, np.searchsorted(stop[rides], np.arange(1, count)))


def _meetings(
    schedule: Schedule, rides: Rides, feeders: Ints, onward: Ints
) -> Iterator[tuple[int, int, int]]:
    """Two rides and the wait between them, the soonest first. Going straight back is no change."""
    onward = onward[np.argsort(rides.leaves[onward], kind="stable")]
    for days_apart in (0, -1, 1):
        arrives, leaves = rides.arrives[feeders] + days_apart * DAY, rides.leaves[onward]
        at, to = spread(
            np.searchsorted(leaves, arrives), np.searchsorted(leaves, arrives + _LONGEST_TIMED_WAIT, "right")
        )
        one, two = feeders[at], onward[to]
        bits = [schedule.day_bits[schedule.service[rides.departure[ride]]] for ride in (one, two)]
        real = (bits[0] & bits[1]).any(axis=1) | bool(days_apart)
        real &= (rides.departure[one] != rides.departure[two]) & (rides.origin[one] != rides.goal[two])
        yield from zip(one[real].tolist(), two[real].tolist(), (leaves[to] - arrives[at])[real].tolist())
