"""Random small feeds, and journeys worked out the plain way."""

import math
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from cpesp.formats.gtfs.reading import open_feed, read_feed
from cpesp.model.gtfs.schedule import Shifts, schedule_of
from support.feeds import write_feed

retiming_kernels = pytest.mark.xdist_group("retiming")
CALENDAR = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "s,1,1,1,1,1,1,0,20260323,20260403\nweek,1,1,1,1,1,0,0,20260323,20260403\n"
    "weekend,0,0,0,0,0,1,1,20260323,20260403\n"
)
# A and B are a walk apart, and C is an empty run from both.
STOPS = "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(
    f"{name},{name},45,{5 + east}\n" for name, east in zip("ABCDE", (0, 0.002, 0.015, 0.06, 0.1))
)


def schedule_from(trips, **tables):
    with tempfile.TemporaryDirectory() as folder:
        return schedule_of(read_feed(open_feed(write_feed(Path(folder), trips, **tables))))


def schedules():
    return descriptions().map(lambda tables: schedule_from(tables.pop("trips"), **tables))


@st.composite
def descriptions(draw):
    trips, routes = [], "route_id,route_type\n"
    for route in "1234"[: draw(st.integers(2, 4))]:
        routes += f"{route},{draw(st.sampled_from([2, 3]))}\n"
        stops = draw(st.permutations("ABCDE"))[: draw(st.integers(2, 4))]
        for way in (stops, stops[::-1]):
            calls, minute = {}, 0
            for stop in way:
                dwell, rules = (
                    draw(st.sampled_from([0, 0, 1])),
                    [draw(st.sampled_from([0] * 7 + [1])) for _ in "ab"],
                )
                calls[stop] = (minute, minute + dwell, *rules)
                minute += dwell + draw(st.sampled_from([0, 1, 2.5, 4, 9]))
            first, interval = draw(st.integers(480, 500)), draw(st.sampled_from([7, 15, 20]))
            for start in range(first, first + interval * draw(st.integers(1, 4)), interval):
                block, service = (
                    draw(st.sampled_from(["", "", "b", "c"])),
                    draw(st.sampled_from(["s", "s", "week", "weekend"])),
                )
                trips.append((route, start, calls, block, service))
    kinds = draw(st.lists(st.sampled_from(["A,A,1,", "A,B,1,", "D,D,2,400", "C,D,2,200"]), unique=True))
    transfers = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\n" + "".join(f"{k}\n" for k in kinds)
    return {"trips": trips, "routes": routes, "stops": STOPS, "calendar": CALENDAR, "transfers": transfers}


def random_shifts(schedule, seed):
    first = schedule.feed.stop_times.first
    seconds = 60 * np.repeat(np.random.default_rng(seed).integers(-5, 6, len(first) - 1), np.diff(first))
    return Shifts(seconds.astype(np.int32), seconds.astype(np.int32))


def plain_arrivals(schedule, day, shifts, destination):
    """The least arrival, with 5 minutes for each change, for someone who sets out at a place and a time."""
    times, links = schedule.feed.stop_times, schedule.changes
    rides = list(zip(*(each.tolist() for each in schedule.rides(np.flatnonzero(schedule.on(day)), shifts))))
    change = dict(zip(zip(links.origin.tolist(), links.goal.tolist()), links.seconds.tolist()))
    walk = {ends: seconds * (ends[0] != ends[1]) for ends, seconds in change.items()}

    def boarding(place, time, reach):
        caught = (
            at
            for at, (_, call, origin, _, leaves, _) in enumerate(rides)
            if times.boards[call] and time + reach.get((place, origin), math.inf) <= leaves
        )
        return min(map(on_board, caught), default=math.inf)

    @cache
    def on_board(at):
        departure, call, _, goal, _, arrives = rides[at]
        options = [on_board(at + 1)] if at + 1 < len(rides) and rides[at + 1][0] == departure else [math.inf]
        if times.alights[call + 1]:
            options += [
                arrives + walk.get((goal, destination), math.inf),
                300 + boarding(goal, arrives, change),
            ]
        return min(options)

    return lambda place, time: boarding(place, time, walk)
