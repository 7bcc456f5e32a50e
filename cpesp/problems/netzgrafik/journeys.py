"""The mean journey in the search, with a lane for each destination."""

from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import Floats, Ints
from cpesp.model.gtfs.riders import CHANGE_PENALTY_SECONDS
from cpesp.problems.netzgrafik.layout import ARRIVES, GOAL, GOES_ON, LEAST, LEAVES, ORIGIN, TURN, Rides
from cpesp.runtime.jit import lean
from cpesp.runtime.lanes import (
    LANES,
    add,
    add_scaled,
    lanes_up_to,
    load,
    minimum,
    multiply,
    splat,
    store,
    subtract,
    total,
)

_FAR, _DELAY_PASSES = 1e6, 2
MOMENT, ORDER, BOARD, FOLLOWER, GAP, CAUGHT, WAIT, FILLED = range(8)  # rows of `links`


class Scratch(NamedTuple):
    links: Ints
    lateness: Floats  # the mean of each ride's arrival
    missed: Floats  # the chance that the next departure there is gone by then
    left: Floats  # from each departure, on that train
    best: Floats  # and on any train from then on


def scratch_for(net: Rides) -> Scratch:
    count = len(net.rides)
    links = np.zeros((8, max(count, len(net.first_board))), np.int32)
    links[ORDER, :count] = np.arange(count)
    return Scratch(links, *np.zeros((2, count), np.float32), *np.zeros((2, count * LANES), np.float32))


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
def _expect_delays(net: Rides, points: Ints, times: Ints, share: float, room: Scratch) -> None:
    """Each delay is taken as exponential, so that time to spare leaves a known part of its mean."""
    late = 0.0
    for ride in range(len(net.rides)):
        leaves, arrives = net.rides[ride, LEAVES], net.rides[ride, ARRIVES]
        for point in range(leaves + (late == 0), arrives + 1):
            late += share * points[point, LEAST] * (point % 2)
            late *= np.exp((points[point, LEAST] - times[point] + times[point - 1]) / (late + 1e-9))
        room.lateness[ride] = late
        late = (late + 1e-9) * net.rides[ride, GOES_ON]
    for ride in range(len(net.rides)):
        caught, own = max(room.links[CAUGHT, ride], 0), room.lateness[ride] + 1e-9
        theirs = room.lateness[caught - 1] * net.rides[caught - 1, GOES_ON]
        room.missed[ride] = own / (own + theirs) * np.exp(-room.links[WAIT, ride] / own)


@lean
def _scan(net: Rides, times: Ints, chunk: int, delayed: bool, room: Scratch) -> bool:
    """One pass backwards round the clock. Returns whether it changed anything."""
    rides, links, left, best, changed = net.rides, room.links, room.left, room.best, 0
    for at in range(len(rides) - 1, -1, -1):
        ride = links[ORDER, at]
        caught, arrival, node = links[CAUGHT, ride], times[rides[ride, ARRIVES]], rides[ride, GOAL]
        onward = splat(_FAR)
        if caught >= 0:
            onward = load(best, caught * LANES)
            if delayed:
                later = add(load(best, links[FOLLOWER, caught] * LANES), splat(links[GAP, caught]))
                onward = add_scaled(onward, room.missed[ride], subtract(later, onward))
            onward = add(onward, splat(links[WAIT, ride] + net.change[node] + CHANGE_PENALTY_SECONDS))
        if rides[ride, GOES_ON]:
            staying = splat(times[rides[ride + 1, LEAVES]] - arrival)
            onward = minimum(onward, add(load(left, (ride + 1) * LANES), staying))
        length, before = arrival - times[rides[ride, LEAVES]], load(left, ride * LANES)
        store(left, ride * LANES, minimum(add(onward, splat(length)), splat(_FAR)))
        if net.lane_of[node] >= 0 and net.lane_of[node] // LANES == chunk:
            left[ride * LANES + net.lane_of[node] % LANES] = length + delayed * room.lateness[ride]
        own = load(left, ride * LANES)
        own_best = minimum(own, add(load(best, links[FOLLOWER, ride] * LANES), splat(links[GAP, ride])))
        changed |= lanes_up_to(
            minimum(subtract(own, before), subtract(own_best, load(best, ride * LANES))), -0.5
        )
        store(best, ride * LANES, own_best)
    return changed != 0


@lean
def mean_journey(net: Rides, points: Ints, times: Ints, delay_share: float, room: Scratch) -> float:
    """In seconds. With a share of the running times as their mean delay, it is an estimate of the expected
    one.
    """
    links, nodes, mean = room.links, len(net.change), 0.0
    _link(net, times, links)
    if delay_share:
        _expect_delays(net, points, times, delay_share, room)
    for chunk in range(len(net.people) // (nodes * LANES)):
        room.left[:], room.best[:] = _FAR, _FAR
        passes = _DELAY_PASSES * (delay_share > 0)
        delayed = passes < 0
        while _scan(net, times, chunk, delayed, room):
            pass
        for _ in range(passes):
            _scan(net, times, chunk, not delayed, room)
        summed = splat(0)
        for ride in range(len(net.rides)):
            # The wishes after this departure, up to the next one.
            start, follower = links[MOMENT, ride], links[FOLLOWER, ride]
            first, end = (start + 30) // 60, (start + links[GAP, ride] + 30) // 60
            wait = start + links[GAP, ride] - 30 * (first + end)
            people = load(net.people, (chunk * nodes + net.rides[ride, ORIGIN]) * LANES)
            summed = add_scaled(
                summed, end - first, multiply(people, add(load(room.best, follower * LANES), splat(wait)))
            )
        mean += total(summed)
    return 60 * mean / net.cycle
