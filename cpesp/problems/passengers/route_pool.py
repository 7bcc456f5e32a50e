"""A few routes for each pair: the best ones now, and those that other timetables would make best.

Over the pool a move is priced without any search for routes. That price is exact when the pool is drawn,
and never too low afterwards.
"""

from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import Floats, Ints
from cpesp.problems.integrated.links import FAR, HEAD, NODE, TAIL, moment_of
from cpesp.problems.passengers.routing import (
    Transit,
    find_distances,
    mean_journey,
    priced_slacks,
    ride_lengths,
    sort_departures,
)
from cpesp.runtime.jit import inlined, kernel, unsigned
from cpesp.runtime.lanes import LANES

FIRST, INNER, END = range(3)  # columns of `routes`: links between blocks come before those inside one
MOST_OPTIONS = 24  # beyond those that passengers take


class RoutePool(NamedTuple):
    """An option is a departure with its routes. Without adaption, a pair has one option for all."""

    first_option: Ints  # by pair
    departure: Ints  # as a position in the transit's `departures`
    first_route: Ints  # by option
    routes: Ints
    least: Floats
    links: Ints
    level: Floats  # by pair: its mean journey when the pool was drawn


class Loads(NamedTuple):
    """What the present routes cost as times change."""

    links: Floats
    squares: Floats  # by two departures of a stop: on half the squared gap between them
    gaps: Floats  # and on the gap itself
    first_gap: Ints  # by departure; add the other departure's position at the stop


def empty_pool(pairs: int, routes: int) -> RoutePool:
    def integers(*shape: int) -> Ints:
        return np.zeros(shape, np.int32)

    return RoutePool(
        integers(pairs + 1),
        integers(routes),
        integers(routes + 1),
        integers(routes, 3),
        np.zeros(routes, np.float32),
        integers(16 * routes),
        np.zeros(pairs, np.float32),
    )


@kernel
def draw_pool(
    net: Transit, pool: RoutePool, times: Ints, block_of: Ints, heavy: np.ndarray, labels: Floats
) -> int:
    """Later rows of `labels` are for made-up timetables. Returns the work, or -1 if out of room."""
    scenarios, most = len(labels), len(net.departures)
    lengths = _scenarios(net, times, block_of, scenarios)
    events, moments, gaps = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    onward, inner = np.empty(most, np.float32), np.empty(len(net.order), np.int32)
    position = np.empty(len(net.order), np.int32)
    for at in range(most):  # assigning by an array of indices takes seconds to compile
        position[net.departures[at]] = at
    options = routes = entries = work = count = 0
    for chunk in range(len(net.first_pair) - 1):
        for scenario in range(scenarios):
            work += find_distances(net, lengths[scenario], chunk, labels[scenario])
        for pair in range(net.first_pair[chunk], net.first_pair[chunk + 1]):
            if pair == 0 or net.origins[pair] != net.origins[pair - 1]:
                count = sort_departures(net, times, net.origins[pair], events, moments)
            lane, tried = net.destinations[pair] % LANES, scenarios if heavy[pair] else 1
            for at in range(count):
                onward[at] = labels[0, events[at] * LANES + lane]
            level = pool.level[pair] = mean_journey(moments, onward, count, net.period, net.adaption, gaps)
            pool.first_option[pair] = options
            if level >= FAR / 2:
                continue
            if routes + count * tried >= len(pool.least):
                return -1
            for at in range(count if net.adaption else 1):
                pool.first_route[options], pool.departure[options] = routes, position[events[at]]
                for scenario in range(tried):
                    start, row = events[at], labels[scenario]
                    if not net.adaption:
                        for other in range(count):
                            if row[events[other] * LANES + lane] < row[start * LANES + lane]:
                                start = events[other]
                    elif scenario or not gaps[at]:
                        crowded = options - pool.first_option[pair] >= MOST_OPTIONS
                        if tried == 1 or crowded or row[start * LANES + lane] >= level:
                            continue
                    if entries + len(inner) > len(pool.links):
                        return -1
                    end = _walk(
                        net, pool, lengths[scenario], row, lane, start, block_of, inner, routes, entries
                    )
                    work += 4 + end - entries
                    if not _is_known(pool, pool.first_route[options], routes):
                        routes, entries = routes + 1, end
                options += routes > pool.first_route[options]
    pool.first_option[len(net.origins)], pool.first_route[options] = options, routes
    return work


@kernel
def _scenarios(net: Transit, times: Ints, block_of: Ints, count: int) -> Floats:
    """In a scenario, some connections between blocks are at their best and some are broken."""
    slacks = priced_slacks(net, times)
    lengths, imagined = np.empty((count, len(net.heads)), np.float32), slacks.copy()
    for scenario in range(count):
        ride_lengths(net, imagined, lengths[scenario])
        mended, broken = 0.7 * np.random.random(), 0.3 * np.random.random()
        for link in range(len(slacks)):
            if block_of[net.links[link, TAIL]] != block_of[net.links[link, HEAD]]:
                draw = np.random.random()
                imagined[link] = draw if draw < mended else net.period if draw > 1 - broken else slacks[link]
    return lengths


@inlined
def _walk(
    net: Transit,
    pool: RoutePool,
    lengths: Floats,
    labels: Floats,
    lane: int,
    event: int,
    block_of: Ints,
    inner: Ints,
    route: int,
    first: int,
) -> int:
    """Writes down the shortest route from an event, and returns where its links end."""
    least, end, inside = 0.0, first, 0
    for _ in range(len(inner)):
        left = labels[unsigned(event * LANES + lane)]
        if left == 0:
            break
        ride = net.first_ride[event]
        while ride + 1 < net.first_ride[event + 1] and (
            labels[unsigned(net.heads[ride] * LANES + lane)] + lengths[ride] > left
        ):
            ride += 1
        link, least, event = net.link_of[ride], least + net.least[ride], net.heads[ride]
        if link < 0:
            continue
        if block_of[net.links[link, TAIL]] == block_of[net.links[link, HEAD]]:
            inner[inside], inside = link, inside + 1
        else:
            pool.links[end], end = link, end + 1
    for at in range(inside):
        pool.links[end + at] = inner[at]
    pool.routes[route, FIRST], pool.routes[route, INNER], pool.routes[route, END] = first, end, end + inside
    pool.least[route] = least
    return end + inside


@inlined
def _is_known(pool: RoutePool, first: int, route: int) -> bool:
    start, size = pool.routes[route, FIRST], pool.routes[route, END] - pool.routes[route, FIRST]
    for other in range(first, route):
        begin = pool.routes[other, FIRST]
        if pool.least[other] <= pool.least[route] and pool.routes[other, END] - begin == size:
            at = 0
            while at < size and pool.links[begin + at] == pool.links[start + at]:
                at += 1
            if at == size:
                return True
    return False


@kernel
def assign(net: Transit, pool: RoutePool, times: Ints, loads: Loads) -> int:
    """Sends passengers along the pool's best routes. Returns the work."""
    delays = priced_slacks(net, times) * net.rates
    most, links, routes = len(net.departures), pool.links, pool.routes
    chosen, moments, gaps = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    departure, lengths = np.empty(most, np.int32), np.empty(most, np.float32)
    loads.links[:], loads.squares[:], loads.gaps[:] = 0, 0, 0
    for pair in range(len(net.origins)):
        count, shortest = 0, np.float32(FAR)
        for option in range(pool.first_option[pair], pool.first_option[pair + 1]):
            best, taken = np.float32(FAR), 0
            for route in range(pool.first_route[option], pool.first_route[option + 1]):
                length = pool.least[route]
                for at in range(routes[route, FIRST], routes[route, END]):
                    length += delays[unsigned(links[unsigned(at)])]
                if length < best:
                    best, taken = length, route
            moment, at = (
                moment_of(net.places, times, net.departures[pool.departure[option]], net.period),
                count,
            )
            while at and moments[at - 1] > moment:
                chosen[at], moments[at], lengths[at] = chosen[at - 1], moments[at - 1], lengths[at - 1]
                departure[at] = departure[at - 1]
                at -= 1
            chosen[at], moments[at], lengths[at], departure[at] = taken, moment, best, pool.departure[option]
            count, shortest = count + 1, min(shortest, best)
        mean_journey(moments, lengths, count, net.period, net.adaption, gaps)
        before, rate = 0, net.demand[pair] / net.period
        for at in range(count):
            before = at if gaps[at] else before
        for at in range(count):
            if not gaps[at]:
                continue
            gap = loads.first_gap[departure[at]] + departure[before] - net.first_departure[net.origins[pair]]
            for entry in range(routes[chosen[at], FIRST], routes[chosen[at], END]):
                loads.links[links[entry]] += rate * gaps[at]
            if at != before:
                loads.squares[gap] += rate * net.adaption
                loads.gaps[gap] += rate * (lengths[at] - shortest)
            before = at
    last = pool.first_route[pool.first_option[-1]]
    return len(delays) // 4 + (routes[last - 1, END] // 4 + 3 * last if last else 0)


@kernel
def pairs_by_block(
    net: Transit, pool: RoutePool, block_of: Ints, heavy: np.ndarray, blocks: int
) -> np.ndarray:
    """A bit for each heavy pair that a shift of the block concerns."""
    concerns = np.zeros((blocks, (len(heavy) + 63) // 64), np.int64)
    for pair in range(len(heavy)):
        if not heavy[pair]:
            continue
        word, bit = pair // 64, 1 << pair % 64
        for option in range(pool.first_option[pair], pool.first_option[pair + 1]):
            if net.adaption:
                concerns[block_of[net.places[net.departures[pool.departure[option]], NODE]], word] |= bit
            for route in range(pool.first_route[option], pool.first_route[option + 1]):
                for link in pool.links[pool.routes[route, FIRST] : pool.routes[route, INNER]]:
                    concerns[block_of[net.links[link, TAIL]], word] |= bit
                    concerns[block_of[net.links[link, HEAD]], word] |= bit
    return concerns
