"""Shifting whole lines by their true cost, with a lane for each shift.

Passengers choose their routes again, and vehicles their next trips. So a line can give up one
connection for another, which no move under fixed loads would see.
"""

from typing import Any, NamedTuple

import numpy as np

from cpesp.anneal.landscape import OTHER, PENALTY, Floats, Ints, Landscape
from cpesp.anneal.lanes import LANES, add, add_scaled, load, lowest_bit, minimum, multiply, splat, store
from cpesp.anneal.moves import Workspace
from cpesp.anneal.neighbourhoods import draw_bundle
from cpesp.anneal.sweep import term_position
from cpesp.problems.passengers.route_pool import END, FIRST, INNER, Pool
from cpesp.problems.passengers.routing import FAR, HEAD, NODE, TAIL, Transit, link_slacks, moment_of
from cpesp.problems.vehicles.turns import Turns
from cpesp.runtime.jit import inlined, int64, kernel, unsigned


class Shifting(NamedTuple):
    """The state of one shift."""

    moved: Ints  # 1 or 0 for each node
    costs: Floats  # of each shift
    saw: Floats  # k, and then -k, modulo the period
    period: int


def empty_shifting(nodes: int, period: int) -> Shifting:
    steps = np.arange(2 * period + LANES)
    saw = np.concatenate((steps % period, -steps % period)).astype(np.float32)
    return Shifting(np.zeros(nodes, np.int32), np.zeros(period + LANES, np.float32), saw, period)


@inlined
def _slack(saw: Floats, period: int, now: int, slope: int, chunk: int) -> Any:
    """Under each shift, of something that grows with it, shrinks or stays."""
    if slope == 0:
        return splat(now)
    return load(saw, chunk + (now if slope > 0 else 3 * period + LANES - now))


@inlined
def _wrapped(difference: int, period: int) -> int:
    return difference + period if difference < 0 else difference


@kernel
def begin_shift(
    land: Landscape, work: Workspace, weights: Floats, times: Ints, shift: Shifting, most: float
) -> int:
    """Draws a bundle, and prices its penalties and the terms that have `weights`."""
    count, moved, steps = draw_bundle(land, work, most), shift.moved, 0
    moved[:] = 0
    for at in range(count):
        moved[work.chosen[at]] = 1
    for chunk in range(0, shift.period, LANES):
        total = splat(0)
        for node in work.chosen[:count]:
            for term in range(land.first_term[node], land.first_term[node + 1]):
                weight = land.weights[term] if land.kinds[term] == PENALTY else weights[term]
                if weight and not moved[land.terms[term, OTHER]]:
                    at = term_position(land.terms, land.shapes, times, term)
                    total = add_scaled(total, weight, load(land.values, at + chunk))
                steps += 1
        store(shift.costs, chunk, total)
    return steps + len(moved) // 4 + 100


@kernel
def end_shift(shift: Shifting, times: Ints, temperature: float) -> int:
    """Draws the shift by its Boltzmann weight, and makes it."""
    lowest, by = np.inf, 0
    least = shift.costs[: shift.period].min()
    for step in range(shift.period):
        if shift.costs[step] <= least + 20 * temperature:
            noisy = shift.costs[step] - least + temperature * np.log(np.random.exponential() + 1e-300)
            if noisy < lowest:
                lowest, by = noisy, step
    for node in range(len(times) if by else 0):
        if shift.moved[node]:
            times[node] = _wrapped(times[node] + by - shift.period, shift.period)
    return by


@kernel
def add_idle_times(turns: Turns, times: Ints, shift: Shifting, weight: float) -> int:
    """By Lemma 3 no vehicle is idle just after some start. Counting from there gives the most."""
    moved, period, work = shift.moved, shift.period, 0
    for terminal in range(len(turns.first) - 1):
        first, last, moving = turns.first[terminal], turns.first[terminal + 1], 0
        for at in range(first, last):
            moving += moved[turns.ends[at, NODE]] + moved[turns.starts[at, NODE]]
        if moving == 0 or moving == 2 * (last - first):
            continue
        for chunk in range(0, period, LANES):
            least = splat(FAR)
            for cut in range(first, last):
                after, own = moment_of(turns.starts, times, cut, period) + 1, moved[turns.starts[cut, NODE]]
                total = splat(0)
                for at in range(first, last):
                    for places, sign in ((turns.ends, 1), (turns.starts, -1)):
                        now = _wrapped(moment_of(places, times, at, period) - after, period)
                        total = add_scaled(
                            total, sign, _slack(shift.saw, period, now, moved[places[at, NODE]] - own, chunk)
                        )
                least = minimum(least, total)
            store(shift.costs, chunk, add_scaled(load(shift.costs, chunk), -weight, least))
            work += (last - first) ** 2
    return work + len(turns.ends) // 2


@kernel
def shift_vehicles(
    land: Landscape,
    work: Workspace,
    weights: Floats,
    turns: Turns,
    times: Ints,
    shift: Shifting,
    settings: tuple[float, float, float, float],
) -> int:
    """`settings` are the temperature, the price of idle time, the largest bundle and the work to do."""
    temperature, price, most, wanted = settings
    done = 0
    while done < wanted:
        done += begin_shift(land, work, weights, times, shift, most) + add_idle_times(
            turns, times, shift, price
        )
        end_shift(shift, times, temperature)
    return done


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
    pool: Pool,
    concerns: np.ndarray,
) -> int:
    temperature, price, most, wanted = settings
    settled = settled_lengths(net, pool, times)
    done = len(settled)
    while done < wanted + len(settled):
        done += begin_shift(land, work, weights, times, shift, most) + add_idle_times(
            turns, times, shift, price
        )
        touched = np.zeros(concerns.shape[1], np.int64)
        for block in range(len(concerns)):
            for word in range(len(touched) if shift.moved[land.members[land.first_member[block]]] else 0):
                touched[word] |= concerns[block, word]
        done += add_passenger_times(net, pool, settled, touched, times, shift)
        end_shift(shift, times, temperature)
    return done


@kernel
def settled_lengths(net: Transit, pool: Pool, times: Ints) -> Floats:
    """The part of each route's length that no shift of whole blocks can change."""
    slacks = link_slacks(net.links, times, net.period)
    settled = pool.least[: pool.first_route[pool.first_option[-1]]].copy()
    for route in range(len(settled)):
        for at in range(pool.routes[route, INNER], pool.routes[route, END]):
            settled[route] += net.rates[pool.links[at]] * slacks[pool.links[at]]
    return settled


@kernel
def add_passenger_times(
    net: Transit, pool: Pool, settled: Floats, touched: np.ndarray, times: Ints, shift: Shifting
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
                            now = _wrapped(
                                _wrapped(times[head] - times[tail] - links[link, 2], period), period
                            )
                            slack = _slack(saw, period, now, moved[head] - moved[tail], chunk)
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
                        wait = _slack(saw, period, _wrapped(ahead, period), slope, chunk)
                        onward = minimum(onward, add_scaled(load(lengths, other * LANES), adaption, wait))
                        tie = other >= own  # of two that leave together, the first has the gap
                        behind = _slack(saw, period, _wrapped(-ahead - tie, period), -slope, chunk)
                        gap = minimum(gap, add(behind, splat(tie)))
                    total = add_scaled(
                        total, net.demand[pair] / period, multiply(gap, add_scaled(onward, adaption / 2, gap))
                    )
                work += count * count
        store(shift.costs, chunk, total)
    return work
