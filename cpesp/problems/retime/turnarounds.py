"""Bans under which no day needs more vehicles than today.

Each place keeps the vehicles that begin the day there, and each arrival the place that it goes on to.
Departures then take vehicles first in, first out. That order is drawn anew as trips move.
"""

from collections.abc import Iterator

import numpy as np

from cpesp.evaluate.gtfs.fleet import TURNINGS, duties
from cpesp.model.arrays import Ints, group_starts, keyed
from cpesp.model.gtfs.schedule import Schedule
from cpesp.problems.retime.bans import Bans, at_least, merged
from cpesp.problems.retime.stretches import Stretches


class Turnarounds:
    def __init__(self, schedule: Schedule, stretches: Stretches) -> None:
        """A queue is a place on a day, for one type of vehicle and way of turning. Equal ones count once."""
        self._stretches = stretches
        departures, starts, ends = schedule.departures, schedule.starts(), schedule.ends()
        origin = schedule.place(departures.first_call)
        leaves_as, arrives_as = (
            stretches.leaving[departures.first_call],
            stretches.arriving[departures.last_call],
        )
        seen: set[int] = set()
        leaving, arriving, stocks = (
            [np.empty((3, 0), np.int64)],
            [np.empty((3, 0), np.int64)],
            [np.empty(0, np.int64)],
        )
        for each in (each for turning in TURNINGS for each in duties(schedule, None, turning)):
            out = np.stack((origin[each.leaving], leaves_as[each.leaving], starts[each.leaving]))
            back = np.stack((each.next_place, arrives_as[each.arriving], ends[each.arriving] + each.seconds))
            prints = _fingerprints(out, len(each.stock)) * 3 + _fingerprints(back, len(each.stock))
            used = np.flatnonzero(np.bincount(out[0], minlength=len(each.stock)) > each.stock)
            new = [place for place, mark in zip(used.tolist(), prints[used].tolist()) if mark not in seen]
            queue = np.full(len(each.stock), -1)
            queue[new] = sum(map(len, stocks)) + np.arange(len(new)) if new else []
            seen.update(prints[new].tolist())
            for events, found in ((out, leaving), (back, arriving)):
                events[0] = queue[events[0]]
                found += [events[:, events[0] >= 0]] if new else []
            stocks += [each.stock[new]] if new else []
        self._leaving, self._arriving = np.concatenate(leaving, axis=1), np.concatenate(arriving, axis=1)
        self._stock = np.concatenate(stocks)

    def bans(self, minutes: Ints) -> Bans:
        return merged(self._stretches, self._links(minutes))

    def _links(self, minutes: Ints) -> Iterator[Bans]:
        out, back = (
            events[:, np.argsort(keyed(events[0], events[2] + 60 * minutes[events[1]]), kind="stable")]
            for events in (self._leaving, self._arriving)
        )
        first_out, first_back = (group_starts(events[0], len(self._stock)) for events in (out, back))
        turn = np.arange(out.shape[1]) - (first_out[:-1] + self._stock)[out[0]]
        out = out[:, turn >= 0]
        back = back[:, first_back[out[0]] + turn[turn >= 0]]
        yield at_least(back[1], out[1], out[2] - back[2], 0)


def _fingerprints(events: Ints, places: int) -> Ints:
    mixed = keyed(events[1], events[2]) * 0x2545F4914F6CDD1D
    mixed = (mixed ^ (mixed >> 29)) * 0x369DEA0F31A53F85
    prints = np.zeros(places, np.int64)
    np.add.at(prints, events[0], mixed ^ (mixed >> 32))
    return prints
