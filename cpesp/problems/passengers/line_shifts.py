"""The true cost of a line shift for passengers, who choose their routes again from the pool."""

import numpy as np

from cpesp.anneal.landscape import Floats, Ints, Landscape
from cpesp.anneal.moves import Workspace
from cpesp.problems.integrated.line_shifts import Shifting, begin_shift, end_shift, shifted_slack, wrapped
from cpesp.problems.integrated.links import FAR, HEAD, NODE, TAIL, moment_of
from cpesp.problems.passengers.route_pool import END, FIRST, INNER, RoutePool
from cpesp.problems.passengers.routing import Transit, priced_slacks
from cpesp.problems.vehicles.line_shifts import add_idle_times
from cpesp.problems.vehicles.turns import Turns
from cpesp.runtime.jit import int64, kernel, unsigned
from cpesp.runtime.lanes import LANES, add, add_scaled, load, lowest_bit, minimum, multiply, splat, store


@kernel
def shift_passengers(
    land: Landscape,
    work: Workspace,
    weights: Floats,
    turns: Turns,
    times: Ints,
    shift: Shifting,
    settings: tuple[float, float, float, float],
    net: Transit,
    pool: RoutePool,
    concerns: np.ndarray,
) -> int:
    temperature, price, most, wanted = settings
    settled = settled_lengths(net, pool, times)
    done = len(settled)
    while done < wanted + len(settled):
        done += begin_shift(land, work, weights, times, shift, most) + add_idle_times(
            turns, times, shift, price, np.inf
        )
        touched = np.zeros(concerns.shape[1], np.int64)
        for block in range(len(concerns)):
            for word in range(len(touched) if shift.moved[land.members[land.first_member[block]]] else 0):
                touched[word] |= concerns[block, word]
        done += add_passenger_times(net, pool, settled, touched, times, shift)
        end_shift(shift, times, temperature)
    return done


@kernel
def settled_lengths(net: Transit, pool: RoutePool, times: Ints) -> Floats:
    """The part of each route's length that no shift of whole blocks can change."""
    slacks = priced_slacks(net, times)
    settled = pool.least[: pool.first_route[pool.first_option[-1]]].copy()
    for route in range(len(settled)):
        for at in range(pool.routes[route, INNER], pool.routes[route, END]):
            settled[route] += net.rates[pool.links[at]] * slacks[pool.links[at]]
    return settled


@kernel
def add_passenger_times(
    net: Transit, pool: RoutePool, settled: Floats, touched: np.ndarray, times: Ints, shift: Shifting
) -> int:
    moved, period, saw, links, routes = shift.moved, shift.period, shift.saw, net.links, pool.routes
    most, adaption, work = len(net.departures), np.float32(net.adaption), 0
    lengths, moments, moving = (
        np.empty(most * LANES, np.float32),
        np.empty(most, np.int32),
        np.empty(most, np.int32),
    )
    for chunk in range(0, period, LANES):
        total = load(shift.costs, chunk)
        for word in range(len(touched)):
            bits = touched[word]
            while bits:
                pair, bits, count = 64 * word + lowest_bit(bits), bits & (bits - 1), 0
                for option in range(pool.first_option[pair], pool.first_option[pair + 1]):
                    best = splat(FAR)
                    for route in range(pool.first_route[option], pool.first_route[option + 1]):
                        length = splat(
                            settled[unsigned(route)] - pool.level[pair]
                        )  # small sums stay accurate
                        for at in range(routes[unsigned(route), FIRST], routes[unsigned(route), INNER]):
                            link = unsigned(pool.links[unsigned(at)])
                            tail, head = unsigned(links[link, TAIL]), unsigned(links[link, HEAD])
                            now = wrapped(wrapped(times[head] - times[tail] - links[link, 2], period), period)
                            slack = shifted_slack(saw, period, now, moved[head] - moved[tail], chunk)
                            if len(net.fades):
                                fade = net.fades[net.grades[link]]
                                share = shifted_slack(fade, period, now, moved[head] - moved[tail], chunk)
                                slack = add_scaled(slack, net.losses[link], share)
                            length = add_scaled(length, net.rates[link], slack)
                        best = minimum(best, length)
                        work += 2
                    event = net.departures[pool.departure[option]]
                    moments[count] = moment_of(net.places, times, event, period)
                    moving[count] = moved[net.places[event, NODE]]
                    store(lengths, count * LANES, best)
                    count += 1
                if count == 1:
                    total = add_scaled(total, net.demand[pair], load(lengths, 0))
                    continue
                for own in range(count):
                    onward, gap = load(lengths, own * LANES), splat(period)
                    for other in range(count):
                        slope, ahead = (
                            int64(moving[other] - moving[own]),
                            int64(moments[other] - moments[own]),
                        )
                        wait = shifted_slack(saw, period, wrapped(ahead, period), slope, chunk)
                        onward = minimum(onward, add_scaled(load(lengths, other * LANES), adaption, wait))
                        tie = other >= own  # of two that leave together, the first has the gap
                        behind = shifted_slack(saw, period, wrapped(-ahead - tie, period), -slope, chunk)
                        gap = minimum(gap, add(behind, splat(tie)))
                    total = add_scaled(
                        total, net.demand[pair] / period, multiply(gap, add_scaled(onward, adaption / 2, gap))
                    )
                work += count * count
        store(shift.costs, chunk, total)
    return work
