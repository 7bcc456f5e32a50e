"""Events at their planned times, the arcs along which delay spreads, and the ways that passengers have."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Flags, Floats, Ints, group_starts, keyed, spread
from cpesp.model.gtfs.places import Links

ONE_DAY = 1 << 24  # the period of a timetable that doesn't repeat
TAIL, HEAD, DURATION, LEAST, KIND = range(5)  # columns of arcs and of changes
KINDS = ("run", "dwell", "turnaround", "headway", "connection")
RUN, DWELL, TURN, HEADWAY, HOLD = range(5)
Arc = tuple[int, int, int, int, int]


class Boards(NamedTuple):
    """The departures that passengers may take, by place and then by time."""

    first: Ints
    departures: Ints


class Prices(NamedTuple):
    """What a journey costs beside its time on board."""

    adaption: float
    transfer_weight: float
    penalty: float
    longest: float  # a journey that costs more, or none, counts as this


class Riders(NamedTuple):
    """A zone is an origin or a destination. Its links lead to the places that serve it."""

    people: Floats  # by zone and destination
    destinations: Ints
    starts: Links
    ends: Links
    boards: Boards
    alights: Flags
    changes: Ints
    any_later: bool  # a change leads to all the later departures of its place too
    prices: Prices
    wishes: range  # riders wish to leave in the middle of one of its steps
    planned: float  # the evaluator's mean journey
    total: float | None = None  # and its sum, where it gives one


class Operation(NamedTuple):
    """Times are whole, and within the period."""

    period: int
    per_minute: float
    time: Ints
    place: Ints
    line: Ints
    arrives: Flags
    places: Sequence[str]
    lines: Sequence[tuple[str, ...]]  # each with all its names, the usual one first
    arcs: Ints
    riders: Riders | None = None
    counted_changes: tuple[Ints, Floats] | None = None  # with their passengers, where there is no demand
    remarks: tuple[str, ...] = ()


class TrackUse(NamedTuple):
    start: int
    duration: int
    leaves: int  # the event
    arrives: int
    headway: int  # behind it
    origin: object


def arc_array(rows: Iterable[Arc]) -> Ints:
    return np.array(list(rows), np.int64).reshape(-1, 5)


def track_arcs(uses: Iterable[TrackUse], period: int, departures_only: bool = False) -> Iterator[Arc]:
    """Each train on one track waits for the one before it. Two that overtake in the plan still may."""
    ordered = sorted(uses, key=lambda use: use.start)
    for at, (one, two) in enumerate(zip(ordered, ordered[1:] + ordered[:1]), 1):
        gap = two.start - one.start + period * (at == len(ordered))
        if one.origin != two.origin:
            steps = [(one.arrives, two.leaves, gap - one.duration)]
        else:
            steps = [
                (one.leaves, two.leaves, gap),
                (one.arrives, two.arrives, gap + two.duration - one.duration),
            ]
        yield from ((*step, one.headway, HEADWAY) for step in steps[: 2 - departures_only] if step[2] >= 0)


def boards_of(time: Ints, place: Ints, boarding: Flags, places: int) -> Boards:
    events = np.flatnonzero(boarding)
    return Boards(group_starts(place[events], places), events[np.lexsort((time[events], place[events]))])


def first_changes(day: Operation, alights: Flags, boards: Boards, links: Links) -> Ints:
    """From each arrival to the first departure in reach, at each place in reach."""
    arrivals = np.flatnonzero(alights)
    owner, link = spread(links.first[day.place[arrivals]], links.first[day.place[arrivals] + 1])
    served = np.diff(boards.first)[links.goal[link]] > 0
    arrival, goal, least = arrivals[owner[served]], links.goal[link[served]], links.seconds[link[served]]
    ready = (day.time[arrival] + least) % day.period
    at = np.searchsorted(keyed(day.place, day.time)[boards.departures], keyed(goal, ready))
    departure = boards.departures[np.where(at == boards.first[goal + 1], boards.first[goal], at)]
    duration = least + (day.time[departure] - ready) % day.period
    return np.column_stack((arrival, departure, duration, least, np.full_like(least, HOLD)))
