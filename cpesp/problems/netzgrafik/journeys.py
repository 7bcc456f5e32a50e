"""The mean journey in the search, with a lane for each destination."""

from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import Floats, Ints
from cpesp.model.gtfs.riders import CHANGE_PENALTY_SECONDS
from cpesp.problems.netzgrafik.lateness import expect_delays
from cpesp.problems.netzgrafik.layout import (
    ARRIVES,
    GOAL,
    GOES_ON,
    LEAVES,
    ORIGIN,
    TURN,
    Rides,
    Rules,
)
from cpesp.runtime.jit import lean
from cpesp.runtime.lanes import (
    LANES,
    add,
    add_scaled,
    if_below,
    lanes_up_to,
    load,
    minimum,
    multiply,
    splat,
    store,
    subtract,
    total,
)

_FAR, _TIE, _DELAY_PASSES = 1e6, 0.5, 2
_RISKY = 3.5  # a change may be missed if its buffer is under so many times the mean delay
MOMENT, ORDER, BOARD, FOLLOWER, GAP, CAUGHT, WAIT, FILLED = range(8)  # rows of `links`


class Scratch(NamedTuple):
    links: Ints
    lateness: Floats  # the mean at each point
    knock_on: Floats
    left: Floats  # from each departure, on that train
    best: Floats  # and on any train from then on
    real_left: Floats  # under delays
    real_best: Floats


def scratch_for(net: Rides, points: int) -> Scratch:
    count = len(net.rides)
    links = np.zeros((8, max(count, len(net.first_board))), np.int32)
    links[ORDER, :count] = np.arange(count)
    return Scratch(links, *np.zeros((2, points), np.float32), *np.zeros((4, count * LANES), np.float32))


@lean
def _link(net: Rides, times: Ints, links: Ints) -> None:
    """Sorts the departures, and finds the next one after each departure and after each arrival."""
    rides, cycle, count = net.rides, net.cycle, len(net.rides)
    for ride in range(count):
        links[MOMENT, ride] = (times[rides[ride, LEAVES]] + rides[ride, TURN]) % cycle
    for end in range(1, count):  # few have moved since the last time
        ride, at = links[ORDER, end], end
        while at and links[MOMENT, links[ORDER, at - 1]] > links[MOMENT, ride]:
            links[ORDER, at] = links[ORDER, at - 1]
            at -= 1
        links[ORDER, at] = ride
    for node in range(len(net.first_board)):
        links[FILLED, node] = net.first_board[node]
    for at in range(count):
        node = rides[links[ORDER, at], ORIGIN]
        links[BOARD, links[FILLED, node]] = links[ORDER, at]
        links[FILLED, node] += 1
    for at in range(count):
        ride = links[BOARD, at]
        last = at + 1 == net.first_board[rides[ride, ORIGIN] + 1]
        follower = links[BOARD, net.first_board[rides[ride, ORIGIN]] if last else at + 1]
        links[FOLLOWER, ride], links[GAP, ride] = (
            follower,
            links[MOMENT, follower] - links[MOMENT, ride] + last * cycle,
        )
        node = rides[ride, GOAL]
        ready = (times[rides[ride, ARRIVES]] + rides[ride, TURN] + net.change[node]) % cycle
        first, end = net.first_board[node], net.first_board[node + 1]
        caught = first
        for other in range(first, end):
            caught += links[MOMENT, links[BOARD, other]] < ready
        links[CAUGHT, ride] = -1 if first == end else links[BOARD, first if caught == end else caught]
        links[WAIT, ride] = (links[MOMENT, max(links[CAUGHT, ride], 0)] - ready) % cycle


@lean
def _scan_delayed(net: Rides, times: Ints, chunk: int, room: Scratch) -> None:
    """Like `_scan`, for what riders really get when they choose by its labels."""
    rides, links, left, best = net.rides, room.links, room.left, room.best
    for at in range(len(rides) - 1, -1, -1):
        ride = links[ORDER, at]
        caught, arrival, node = links[CAUGHT, ride], times[rides[ride, ARRIVES]], rides[ride, GOAL]
        length, late = arrival - times[rides[ride, LEAVES]], room.lateness[rides[ride, ARRIVES]] + 1e-9
        onward = splat(_FAR)
        if caught >= 0:
            onward = in_time = load(room.real_best, caught * LANES)
            buffer = links[WAIT, ride] + 0
            while buffer < _RISKY * late and buffer < net.cycle:
                missed = late / (late + room.lateness[rides[caught, LEAVES]]) * np.exp(-buffer / late)
                caught, buffer = links[FOLLOWER, caught], buffer + links[GAP, caught]
                too_late = add(load(room.real_best, caught * LANES), splat(buffer - links[WAIT, ride]))
                onward, in_time = add_scaled(onward, missed, subtract(too_late, in_time)), too_late
            onward = add(onward, splat(links[WAIT, ride] + net.change[node] + CHANGE_PENALTY_SECONDS))
        own = load(left, ride * LANES)
        if rides[ride, GOES_ON]:
            staying = splat(times[rides[ride + 1, LEAVES]] - arrival)
            on_paper = add(add(load(left, (ride + 1) * LANES), staying), splat(length - _TIE))
            onward = if_below(on_paper, own, add(load(room.real_left, (ride + 1) * LANES), staying), onward)
        store(room.real_left, ride * LANES, minimum(add(onward, splat(length)), splat(_FAR)))
        if net.lane_of[node] >= 0 and net.lane_of[node] // LANES == chunk:
            room.real_left[ride * LANES + net.lane_of[node] % LANES] = length + late
        later = add(load(room.real_best, links[FOLLOWER, ride] * LANES), splat(links[GAP, ride]))
        taken = add(load(best, ride * LANES), splat(_TIE))
        store(room.real_best, ride * LANES, if_below(own, taken, load(room.real_left, ride * LANES), later))


@lean
def _scan(net: Rides, times: Ints, chunk: int, room: Scratch) -> bool:
    """One pass backwards round the clock. Returns whether it changed anything."""
    rides, links, left, best, changed = net.rides, room.links, room.left, room.best, 0
    for at in range(len(rides) - 1, -1, -1):
        ride = links[ORDER, at]
        caught, arrival, node = links[CAUGHT, ride], times[rides[ride, ARRIVES]], rides[ride, GOAL]
        onward = splat(_FAR)
        if caught >= 0:
            onward = load(best, caught * LANES)
            onward = add(onward, splat(links[WAIT, ride] + net.change[node] + CHANGE_PENALTY_SECONDS))
        if rides[ride, GOES_ON]:
            staying = splat(times[rides[ride + 1, LEAVES]] - arrival)
            onward = minimum(onward, add(load(left, (ride + 1) * LANES), staying))
        length, before = arrival - times[rides[ride, LEAVES]], load(left, ride * LANES)
        store(left, ride * LANES, minimum(add(onward, splat(length)), splat(_FAR)))
        if net.lane_of[node] >= 0 and net.lane_of[node] // LANES == chunk:
            left[ride * LANES + net.lane_of[node] % LANES] = length
        own = load(left, ride * LANES)
        own_best = minimum(own, add(load(best, links[FOLLOWER, ride] * LANES), splat(links[GAP, ride])))
        changed |= lanes_up_to(
            minimum(subtract(own, before), subtract(own_best, load(best, ride * LANES))), -0.5
        )
        store(best, ride * LANES, own_best)
    return changed != 0


@lean
def mean_journey(net: Rides, rules: Rules, times: Ints, delay_share: float, room: Scratch) -> float:
    """In seconds. With a share of the running times as their mean delay, it estimates the expected one."""
    links, nodes, mean = room.links, len(net.change), 0.0
    _link(net, times, links)
    if delay_share:
        expect_delays(rules, times, delay_share, room.lateness, room.knock_on)
    for chunk in range(len(net.people) // (nodes * LANES)):
        room.left[:], room.best[:] = _FAR, _FAR
        while _scan(net, times, chunk, room):
            pass
        if delay_share:
            for at in range(0, len(room.best), LANES):
                store(room.real_left, at, load(room.left, at))
                store(room.real_best, at, load(room.best, at))
            for _ in range(_DELAY_PASSES):
                _scan_delayed(net, times, chunk, room)
        best = room.real_best if delay_share else room.best
        summed = splat(0)
        for ride in range(len(net.rides)):
            # The wishes after this departure, up to the next one.
            start, follower = links[MOMENT, ride], links[FOLLOWER, ride]
            first, end = (start + 30) // 60, (start + links[GAP, ride] + 30) // 60
            wait = start + links[GAP, ride] - 30 * (first + end)
            people = load(net.people, (chunk * nodes + net.rides[ride, ORIGIN]) * LANES)
            summed = add_scaled(
                summed, end - first, multiply(people, add(load(best, follower * LANES), splat(wait)))
            )
        mean += total(summed)
    return 60 * mean / net.cycle
