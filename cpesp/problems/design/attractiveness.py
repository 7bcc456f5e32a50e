"""How many travellers would take the bus (Michaelis and Schöbel 2009, section 3).

Connections are scanned backwards in time with a lane for each served destination, for enough periods to see
every journey that anybody might accept.
"""

from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.anneal.arrays import ints, offsets
from cpesp.anneal.landscape import Floats, Ints
from cpesp.model.bus_network import Acceptance
from cpesp.problems.design.bus_routes import CONTINUES, FROM, LEAVES, RIDE, STANDS, TO, Hops
from cpesp.problems.design.town import Town
from cpesp.runtime.jit import inlined, kernel, lean, unsigned
from cpesp.runtime.lanes import (
    LANES,
    add,
    add_scaled,
    divide,
    if_below,
    load,
    maximum,
    minimum,
    multiply,
    splat,
    store,
    total,
)

_FAR = 1e6
_TIME, _HOP, _PLACE, _LEAD, _SLOT = range(5)  # columns of events; an arrival has the lead -1


class Travellers(NamedTuple):
    """Matrices are by origin and destination."""

    demand: Floats
    per_car_minute: Floats
    location_of: Ints
    first_walk: Ints  # by location; each begins with the walk to itself
    walks_from: Ints  # rows of the other location and the minutes
    first_walk_to: Ints
    walks_to: Ints
    curves: Floats  # two ratios, two waits and the detour
    transfer: int
    horizon: int


def build_travellers(town: Town, acceptance: Acceptance) -> Travellers:
    count = len(town.demand)

    def by_location(walks: list[tuple[int, int, int]]) -> tuple[Ints, Ints]:
        rows = ints(
            sorted([*((at, at, 0) for at in range(count)), *walks], key=lambda walk: (walk[0], walk[2]))
        )
        return offsets(rows[:, 0], count), rows[:, 1:].copy()

    return Travellers(
        town.demand,
        (1 / np.maximum(_car_minutes(town), 1e-3)).astype(np.float32),
        town.location_of,
        *by_location(town.walks),
        *by_location([(head, tail, minutes) for tail, head, minutes in town.walks]),
        np.array([*acceptance.ratio, *acceptance.wait, acceptance.detour], np.float32),
        town.network.transfer,
        horizon_for(town, acceptance),
    )


def horizon_for(town: Town, acceptance: Acceptance, share: float = 1.0) -> int:
    """The minutes that a scan must cover for that share of the travellers."""
    wanted = town.demand > 0
    car, people = _car_minutes(town)[wanted], town.demand[wanted]
    longest = np.quantile(car, share, weights=people, method="inverted_cdf") if share < 1 else car.max()
    return ceil(acceptance.detour * acceptance.ratio[1] * float(longest))


def _car_minutes(town: Town) -> Floats:
    """Where no car can go, any journey beats it. The longest car trip stands in for those."""
    minutes: Floats = np.minimum(town.car, town.car[np.isfinite(town.car)].max())
    return minutes


@kernel
def overflow(hops: Hops, capacities: Ints, period: int) -> int:
    """Buses beyond a stop's capacity, summed over the minutes."""
    standing, excess = np.zeros((len(capacities), period), np.int16), 0
    for hop in range(len(hops)):
        leaves = hops[hop, LEAVES]
        for minute in range(leaves - hops[hop, STANDS], leaves + 1 + (not hops[hop, CONTINUES])):
            stop, moment = (
                (hops[hop, FROM], minute) if minute <= leaves else (hops[hop, TO], leaves + hops[hop, RIDE])
            )
            standing[stop, moment % period] += 1
            excess += standing[stop, moment % period] > capacities[stop]
    return excess


class _Scan(NamedTuple):
    """A lane for each destination."""

    ride: Floats  # by hop: the time left from boarding it
    best: Floats  # by location: the earliest arrival from now on
    journeys: Floats  # by slot: the duration of the journey that begins there, unless a later one is as good


@kernel
def riders(town: Travellers, hops: Hops, period: int) -> float:
    """Equation 3."""
    (events, first_slot, slot_times), (goals, lane_of) = _events(town, hops, period), _goals(town, hops)
    sizes = len(hops) + 1, len(town.demand), len(slot_times)
    scan = _Scan(_lanes(sizes[0]), _lanes(sizes[1]), _lanes(sizes[2]))
    count, gathered = 0.0, np.zeros(2 * LANES, np.float32)
    for first in range(0, len(goals), LANES):
        _scan(town, hops, events, lane_of, first, period, scan)
        gathered[:] = 0
        count += _riders_to(
            town, goals[first : first + LANES], scan.journeys, first_slot, slot_times, period, gathered
        )
    return count


@kernel
def _lanes(rows: int) -> Floats:
    return np.empty(rows * LANES, np.float32)


@lean
def _scan(
    town: Travellers, hops: Hops, events: Ints, lane_of: Ints, first: int, period: int, scan: _Scan
) -> None:
    """A ride's time from an earlier turn stays valid, since the timetable repeats."""
    ride, best, journeys = scan
    for rows in scan:
        for at in range(0, len(rows), LANES):
            store(rows, at, splat(_FAR))
    for turn in range((town.horizon + period - 1) // period, -1, -1):
        for event in range(len(events)):
            hop, place, lead = (
                unsigned(events[event, _HOP]),
                unsigned(events[event, _PLACE]),
                events[event, _LEAD],
            )
            now, onward = events[event, _TIME] + turn * period, load(ride, hop * LANES)
            if lead < 0:
                changing = add(load(best, place * LANES), hops[hop, RIDE] + town.transfer - now)
                store(ride, hop * LANES, minimum(onward, changing))
                for walk in range(town.first_walk[place], town.first_walk[place + 1]):
                    lane = lane_of[town.walks_from[walk, 0]] - first
                    if 0 <= lane < LANES:
                        at = hop * LANES + lane
                        ride[at] = min(ride[at], hops[hop, RIDE] + town.walks_from[walk, 1])
                continue
            if hops[hop, CONTINUES]:
                staying = hops[hop + 1, LEAVES] - hops[hop, LEAVES]
                onward = minimum(onward, add(load(ride, (hop + 1) * LANES), staying))
                store(ride, hop * LANES, onward)
            arrival, here = add(onward, now + lead), load(best, place * LANES)
            store(best, place * LANES, minimum(here, arrival))
            if turn == 0:
                at = events[event, _SLOT] * LANES
                store(journeys, at, if_below(arrival, here, add(onward, lead), load(journeys, at)))


@lean
def _riders_to(
    town: Travellers,
    goals: NDArray[np.uint32],
    journeys: Floats,
    first_slot: Ints,
    slot_times: Ints,
    period: int,
    gathered: Floats,
) -> float:
    count = 0.0
    for place in range(len(town.demand)):
        first, end = first_slot[place], first_slot[place + 1]
        if first < end:
            for lane in range(len(goals)):
                gathered[lane] = town.per_car_minute[place, goals[lane]]
                gathered[LANES + lane] = town.demand[place, goals[lane]]
            share = _riding_share(town.curves, journeys, slot_times, first, end, gathered, period)
            count += total(multiply(share, load(gathered, LANES)))
    return count


@kernel
def _goals(town: Travellers, hops: Hops) -> tuple[NDArray[np.uint32], Ints]:
    """The locations that can be reached, and the position of each among them."""
    served = np.zeros(len(town.demand), np.int32)
    for hop in range(len(hops)):
        place = town.location_of[hops[hop, TO]]
        for walk in range(town.first_walk[place], town.first_walk[place + 1]):
            served[town.walks_from[walk, 0]] = 1
    return np.flatnonzero(served).astype(np.uint32), (np.cumsum(served) - 1).astype(np.int32)


@kernel
def _events(town: Travellers, hops: Hops, period: int) -> tuple[Ints, Ints, Ints]:
    """Latest first. Within a minute departures come first, since an arrival is listed once one can change.

    A slot is a minute at which one can leave a location, on foot too.
    """
    places, count = len(town.first_walk) - 1, len(hops)
    for hop in range(len(hops)):
        place = town.location_of[hops[hop, FROM]]
        count += town.first_walk_to[place + 1] - town.first_walk_to[place]
    listed, slots, filled = np.empty((count, 5), np.int32), np.zeros((places, period), np.int32), 0
    for hop in range(len(hops) - 1, -1, -1):
        ready = (hops[hop, LEAVES] + hops[hop, RIDE] + town.transfer) % period
        _list(listed, filled, ready, hop, town.location_of[hops[hop, TO]], -1)
        filled += 1
        place = town.location_of[hops[hop, FROM]]
        for origin, lead in town.walks_to[town.first_walk_to[place] : town.first_walk_to[place + 1]]:
            time = (hops[hop, LEAVES] - lead) % period
            _list(listed, filled, time, hop, origin, lead)
            slots[origin, time] = 1
            filled += 1
    first_slot, slot_times, used = np.zeros(places + 1, np.int32), np.empty(count, np.int32), 0
    for place in range(places):
        for time in range(period):
            if slots[place, time]:
                slots[place, time], slot_times[used], used = used, time, used + 1
        first_slot[place + 1] = used
    starts, events = np.zeros(2 * period + 1, np.int32), np.empty_like(listed)
    for at in range(count):
        starts[2 * (period - 1 - listed[at, _TIME]) + (listed[at, _LEAD] < 0) + 1] += 1
    starts = np.cumsum(starts)
    for at in range(count):
        key = 2 * (period - 1 - listed[at, _TIME]) + (listed[at, _LEAD] < 0)
        for column in range(_SLOT):
            events[starts[key], column] = listed[at, column]
        events[starts[key], _SLOT] = slots[listed[at, _PLACE], listed[at, _TIME]]
        starts[key] += 1
    return events, first_slot, slot_times[:used]


@inlined
def _list(events: Ints, at: int, time: int, hop: int, place: int, lead: int) -> None:
    events[at, _TIME], events[at, _HOP], events[at, _PLACE], events[at, _LEAD] = time, hop, place, lead


@inlined
def _riding_share(
    curves: Floats, journeys: Floats, times: Ints, first: int, end: int, per_car_minute: Floats, period: int
) -> Any:
    """From the undominated journeys of one origin."""
    fastest, zero = splat(_FAR), splat(0)
    for slot in range(first, end):
        fastest = minimum(fastest, load(journeys, slot * LANES))
    limit = add_scaled(splat(1e-3), curves[4], fastest)
    before = zero
    for slot in range(first, end):
        before = if_below(load(journeys, slot * LANES), limit, splat(times[slot] - period), before)
    count = durations = squares = zero
    for slot in range(first, end):
        duration, now = load(journeys, slot * LANES), splat(times[slot])
        gap = if_below(duration, limit, add_scaled(now, -1, before), zero)
        count, durations = (
            add(count, if_below(duration, limit, splat(1), zero)),
            add(durations, if_below(duration, limit, duration, zero)),
        )
        squares, before = add(squares, multiply(gap, gap)), add(before, gap)
    ratio = multiply(divide(durations, maximum(count, 1)), load(per_car_minute, 0))
    wait = add_scaled(splat(-0.5), 0.5 / period, squares)  # equation 5, over the period
    share = multiply(_accepted(ratio, curves[0], curves[1]), _accepted(wait, curves[2], curves[3]))
    return if_below(fastest, splat(_FAR / 2), share, zero)


@inlined
def _accepted(value: Any, by_all: float, by_none: float) -> Any:
    falling = add_scaled(splat(by_none / (by_none - by_all)), -1 / (by_none - by_all), value)
    return if_below(falling, splat(0), splat(0), minimum(falling, splat(1)))
