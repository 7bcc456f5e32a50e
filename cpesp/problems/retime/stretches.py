"""The variables of the search: stretches of trips that shift by the same minutes.

A stretch is some hours in which a line keeps one interval, or one irregular trip. Where its trips pass a
hub, the parts before and after are two variables, so that they can wait there. Variable 0 never moves.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Ints, distinct_rows, keyed, spread
from cpesp.model.gtfs.schedule import RHYTHM_TOLERANCE_SECONDS, Schedule, Shifts
from cpesp.problems.retime.day_kinds import DayKind

_HOUR = 3600
_LONGEST_STRETCH = 3 * _HOUR
_LEAST_HUB_ROUTES = 3


class Stretches(NamedTuple):
    arriving: Ints  # the variable of the arrival at each call
    leaving: Ints
    earliest: Ints  # the least shift of each variable, in minutes
    latest: Ints
    route: Ints
    direction: Ints
    time: Ints
    kind: Ints  # of the day that it was cut for
    trips: Ints  # how many start with it
    partner: Ints  # the stretch's other variable, or itself

    def shifts(self, minutes: Ints) -> Shifts:
        seconds = (60 * minutes).astype(np.int32)
        return Shifts(seconds[self.arriving], seconds[self.leaving])


def cut_into_stretches(schedule: Schedule, kinds: Sequence[DayKind], limits: Ints) -> Stretches:
    """`limits` are minutes for each trip."""
    departures, starts, feed = schedule.departures, schedule.starts(), schedule.feed
    stretch, heads, cut_for = _stretch_of_trips(schedule, kinds, limits)
    count, own = len(heads), stretch[departures.trip]
    latest = np.full(count, limits.max(initial=0))
    np.minimum.at(latest, stretch, limits)
    latest[0], earliest = 0, -latest
    earliest[0] = 0
    lead = feed.stop_times.departure[departures.first_call] - feed.stop_times.arrival[departures.first_call]
    np.maximum.at(earliest, own, np.minimum(-((starts - lead) // 60), 0))
    hub = _hubs(schedule, kinds[0].day, heads)
    held = np.flatnonzero(hub >= 0)
    partner = np.concatenate((np.arange(count), held))
    partner[held] = count + np.arange(len(held))
    arriving, leaving = _variables_of_calls(schedule, stretch, hub, partner)
    whole = np.concatenate((np.arange(count), held))
    head = heads[whole]
    directions = [feed.trips[trip].direction for trip in departures.trip[head].tolist()]
    numbers = np.unique(directions, return_inverse=True)[1]
    return Stretches(
        arriving,
        leaving,
        earliest[whole],
        latest[whole],
        np.where(whole > 0, schedule.route[head], -1),
        np.where(np.array(directions) == "", 2 + schedule.pattern[head], numbers),
        starts[head],
        cut_for[whole],
        np.bincount(own, minlength=len(whole)),
        partner,
    )


def _stretch_of_trips(schedule: Schedule, kinds: Sequence[DayKind], limits: Ints) -> tuple[Ints, Ints, Ints]:
    """With one departure of each stretch, and its kind of day."""
    trip, starts = schedule.departures.trip, schedule.starts()
    line = distinct_rows(schedule.route, schedule.pattern, limits[trip])[1]
    order = np.lexsort((starts, line))
    order = order[limits[trip[order]] > 0]
    stretch, heads, cut_for = np.zeros(len(limits), np.int64), [0], [0]
    for number, kind in enumerate(kinds):
        today = order[schedule.on(kind.day)[order]]
        for sequence in np.split(today, np.flatnonzero(np.diff(line[today])) + 1):
            for members in (sequence[at] for at in _rhythms(starts[sequence].tolist())):
                known = members[stretch[trip[members]] > 0]
                if not len(known):
                    stretch[trip[members]] = len(heads)
                    heads.append(members[len(members) // 2])
                    cut_for.append(number)
                else:
                    _join_nearest(schedule, stretch, members, known, line)
        seen = schedule.running[kind.others].sum(axis=0)[schedule.service[order]] > 0
        for key in (line, distinct_rows(schedule.route, limits[trip])[1]):
            _join_nearest(schedule, stretch, order[seen], today, key)
    return stretch, np.array(heads), np.array(cut_for)


def _join_nearest(schedule: Schedule, stretch: Ints, joining: Ints, known: Ints, key: Ints) -> None:
    """Each that has no stretch yet takes that of the known one with its key that is nearest in time."""
    trip, departure = schedule.departures.trip, schedule.feed.stop_times.departure
    joining = joining[stretch[trip[joining]] == 0]
    if len(joining) and len(known):
        own, theirs = (
            keyed(
                key[each], departure[schedule.departures.first_call[each]] + schedule.departures.offset[each]
            )
            for each in (joining, known)
        )
        known, theirs = known[np.argsort(theirs)], np.sort(theirs)
        nearest = known[np.searchsorted((theirs[1:] + theirs[:-1]) // 2, own)]
        fits = key[nearest] == key[joining]
        stretch[trip[joining[fits]]] = stretch[trip[nearest[fits]]]


def _rhythms(starts: list[int]) -> Iterator[list[int]]:
    """Places in the list: runs at one interval, then departures that repeat hourly, then single ones."""
    at, hourly = 0, dict[int, list[int]]()
    while at < len(starts):
        end = at + 2
        while end < len(starts) and (
            abs(starts[end - 2] - 2 * starts[end - 1] + starts[end]) <= RHYTHM_TOLERANCE_SECONDS
        ):
            end += 1
        if end - at < 3:
            chain = hourly.pop(starts[at] - _HOUR, [])
            if starts[at] in hourly:
                yield hourly[starts[at]]
            hourly[starts[at]], at = [*chain, at], at + 1
        else:
            yield from _in_pieces(list(range(at, end)), starts)
            at = end
    for chain in hourly.values():
        yield from _in_pieces(chain, starts) if len(chain) >= 3 else ([each] for each in chain)


def _in_pieces(members: list[int], starts: list[int]) -> Iterator[list[int]]:
    """All lines are cut at the same hours, so that the whole network can change its pattern there."""
    piece = members[:1]
    for member in members[1:]:
        due = starts[member] // _LONGEST_STRETCH > starts[piece[-1]] // _LONGEST_STRETCH
        if due and len(piece) > 1 and member != members[-1]:
            yield piece
            piece = []
        piece.append(member)
    yield piece


def _hubs(schedule: Schedule, day: int, heads: Ints) -> Ints:
    """For each stretch, the place on its way where most routes meet that it doesn't run along with, or -1."""
    rides, places = schedule.rides(np.flatnonzero(schedule.on(day))), len(schedule.places)
    firsts, _ = distinct_rows(rides.origin, schedule.route[rides.departure])
    routes = np.bincount(rides.origin[firsts], minlength=places)
    changes = schedule.changes
    nearby = np.bincount(changes.origin, routes[changes.goal], places)
    departures = schedule.departures
    stretch, call = spread(departures.first_call[heads] + 1, departures.last_call[heads])
    place = schedule.place(call)
    beside = np.minimum(routes[schedule.place(call - 1)], routes[schedule.place(call + 1)])
    worth = (nearby[place] + routes[place]) / 2 - beside / 2
    fit = (worth >= _LEAST_HUB_ROUTES) & (stretch > 0) & schedule.feed.stop_times.timed[call]
    order = np.flatnonzero(fit)[np.argsort(worth[fit], kind="stable")]
    hub = np.full(len(heads), -1)
    hub[stretch[order]] = place[order]
    return hub


def _variables_of_calls(schedule: Schedule, stretch: Ints, hub: Ints, partner: Ints) -> tuple[Ints, Ints]:
    times = schedule.feed.stop_times
    trip, call = spread(times.first[:-1], times.first[1:])
    own = stretch[trip]
    inner = (call > times.first[trip]) & (call < times.first[trip + 1] - 1)
    # A wait needs both of the row's times, and would bend the interpolated times beside it.
    at_hub = (
        inner
        & times.both_times
        & np.roll(times.timed, 1)
        & np.roll(times.timed, -1)
        & (schedule.place(call) == hub[own])
    )
    waits_at = np.full(len(stretch), len(call))
    np.minimum.at(waits_at, trip[at_hub], call[at_hub])
    waits_at[list(schedule.feed.frequencies)] = len(call)  # only frequencies.txt changes for those
    arriving, leaving = call > waits_at[trip], call >= waits_at[trip]
    return np.where(arriving, partner[own], own).astype(np.int32), np.where(
        leaving, partner[own], own
    ).astype(np.int32)
