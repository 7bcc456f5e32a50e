"""The fewest vehicles that run a day's trips. A vehicle keeps its route type."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Ints, group_starts
from cpesp.model.gtfs.guarantees import TURN_SECONDS
from cpesp.model.gtfs.places import Links
from cpesp.model.gtfs.schedule import Schedule, Shifts
from cpesp.runtime.jit import vectorised

EMPTY_METRES_PER_MINUTE = 300  # as the crow flies


class Turning(NamedTuple):
    seconds: int
    empty_metres: int


AT_ONCE, IN_THREE_MINUTES = Turning(0, 0), Turning(TURN_SECONDS, 0)
WITH_EMPTY_RUNS = Turning(TURN_SECONDS, 2000)
TURNINGS = (WITH_EMPTY_RUNS, IN_THREE_MINUTES, AT_ONCE)


class Duties(NamedTuple):
    """How the fewest vehicles of one type run these days."""

    days: Ints
    leaving: Ints  # the departures, by their first place and then by time
    arriving: Ints  # the same ones, by the time of their end
    next_place: Ints  # for each of `arriving`: where its vehicle goes, even if no trip follows
    seconds: Ints  # until it can leave from there
    stock: Ints  # the vehicles that begin the day at each place


def empty_run_seconds(metres: np.ndarray) -> Ints:
    return 60 * np.ceil(np.nan_to_num(metres) / EMPTY_METRES_PER_MINUTE).astype(np.int64)


def duties(schedule: Schedule, shifts: Shifts | None, turning: Turning) -> Iterator[Duties]:
    starts, ends, places = schedule.starts(shifts), schedule.ends(shifts), len(schedule.places)
    origin, goal = (
        schedule.place(calls) for calls in (schedule.departures.first_call, schedule.departures.last_call)
    )
    for kind in np.unique(schedule.vehicle_type):
        own = np.flatnonzero(schedule.vehicle_type == kind)
        ways = _ways_to_turn(schedule, np.union1d(origin[own], goal[own]), turning)
        by_start, by_end = np.lexsort((starts[own], origin[own])), np.argsort(ends[own], kind="stable")
        for days, running in schedule.distinct_days(own):
            leaving, arriving = own[by_start[running[by_start]]], own[by_end[running[by_end]]]
            first = group_starts(origin[leaving], places)
            way, fed = _match(first, starts[leaving], goal[arriving], ends[arriving], ways)
            stock = np.bincount(origin[leaving[fed < 0]], minlength=places)
            yield Duties(days, leaving, arriving, ways.goal[way], ways.seconds[way], stock)


def vehicles(schedule: Schedule, shifts: Shifts | None, turning: Turning) -> Ints:
    """For each day."""
    total = np.zeros(len(schedule.dates), np.int64)
    for each in duties(schedule, shifts, turning):
        total[each.days] += each.stock.sum()
    return total


def _ways_to_turn(schedule: Schedule, terminals: Ints, turning: Turning) -> Links:
    """From each terminal, staying comes first and then the nearest."""
    one, two = schedule.places.within(turning.empty_metres, terminals[: None if turning.empty_metres else 0])
    seconds = empty_run_seconds(schedule.places.metres(one, two))
    order = np.argsort(seconds, kind="stable")
    origin, goal = (np.concatenate((terminals, ends[order])) for ends in (one, two))
    seconds = turning.seconds + np.concatenate((np.zeros_like(terminals), seconds[order]))
    return Links.of(origin, goal, seconds, len(schedule.places))


@vectorised
def _match(first: Ints, leaves: Ints, goal: Ints, arrives: Ints, ways: Links) -> tuple[Ints, Ints]:
    """A largest matching of arrivals to departures: each arrival's way, and each departure's arrival.

    First in, first out at each place, and then augmenting paths. An arrival reaches all of a place's
    departures from some time on, so one mark for each place says what a search has seen.
    """
    count, places = len(leaves), len(first) - 1
    way, fed, takes = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    fed[:], takes[:] = -1, -1
    mark = first.copy()
    for trip in range(count):
        place = goal[trip]
        way[trip] = ways.first[place]
        while (
            mark[place] < first[place + 1] and leaves[mark[place]] < arrives[trip] + ways.seconds[way[trip]]
        ):
            mark[place] += 1
        if mark[place] < first[place + 1]:
            fed[mark[place]], takes[trip] = trip, mark[place]
            mark[place] += 1
    queue, seen_by, seen_over = (
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    free = 0
    for root in range(count):
        if takes[root] >= 0:
            continue
        for place in range(places if free >= 0 else 0):  # what a failed search saw leads nowhere
            mark[place] = first[place + 1]
        queue[0], head, tail, free = root, 0, 1, -1
        while head < tail and free < 0:
            trip = queue[head]
            head += 1
            for link in range(ways.first[goal[trip]], ways.first[goal[trip] + 1]):
                place, ready = ways.goal[link], arrives[trip] + ways.seconds[link]
                while mark[place] > first[place] and leaves[mark[place] - 1] >= ready:
                    mark[place] -= 1
                    seen_by[mark[place]], seen_over[mark[place]] = trip, link
                    if fed[mark[place]] < 0:
                        free = mark[place]
                    else:
                        queue[tail] = fed[mark[place]]
                        tail += 1
                if free >= 0:
                    break
        departure = free
        while departure >= 0:
            trip = seen_by[departure]
            fed[departure], way[trip] = trip, seen_over[departure]
            takes[trip], departure = departure, takes[trip]
    return way, fed
