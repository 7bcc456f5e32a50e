"""Shortest routes to 64 destinations at once, and passengers' time over all of them."""

from math import exp
from typing import NamedTuple

import numpy as np

from cpesp.anneal.arrays import ints, offsets, ragged
from cpesp.anneal.landscape import Floats, Ints
from cpesp.problems.integrated.contracted import ContractedNetwork, Link
from cpesp.problems.integrated.line_shifts import saw_of
from cpesp.problems.integrated.links import FAR, link_slacks, moment_of
from cpesp.runtime.jit import inlined, kernel, unsigned
from cpesp.runtime.lanes import LANES, add, add_scaled, lanes_up_to, load, minimum, splat, store

_LEAST_LENGTH = 1 / 256  # so that no route runs in circles


class Transit(NamedTuple):
    """Lengths are in time units. Stops are numbered so that a destination's lane is its number modulo 64."""

    first_ride: Ints  # by event
    heads: Ints
    least: Floats  # FAR on trains that don't run
    link_of: Ints  # -1 where the length is fixed
    links: Ints
    rates: Floats
    losses: Floats
    grades: Ints  # by link: its row in `fades`
    fades: Floats  # the share of the loss, by reach and by slack as the saw of a shift has it
    order: Ints  # of the events, each trip from its end
    places: Ints
    first_departure: Ints  # by stop
    departures: Ints
    first_arrival: Ints
    arrivals: Ints
    first_pair: Ints  # by 64 destinations; within them pairs are sorted by origin
    origins: Ints
    destinations: Ints
    demand: Floats
    period: int
    adaption: float
    no_route: float


def build_transit(contracted: ContractedNetwork, running: list[bool]) -> Transit:
    """`running` tells for each node whether its train runs."""
    riders, places = contracted.riders, contracted.places
    assert riders is not None
    scale = riders.pricing.scale
    rides = sorted(riders.rides, key=lambda ride: (ride.tail, ride.transfer))
    numbers: dict[tuple[Link, int, float, float], int] = {}
    link_of, least = [], []
    for _, _, link, length, rate, _, _, loss, reach in rides:
        fixed = link.tail == link.head
        link_of.append(-1 if fixed else numbers.setdefault((link, rate, loss, reach), len(numbers)))
        slack = -link.shift % contracted.period
        settled = fixed * rate * (slack + (loss and loss * exp(-slack / reach)))
        least.append((length + settled) / scale if running[link.tail] and running[link.head] else FAR)
    targets = dict.fromkeys(destination for _, destination in riders.pairs)
    stops = {
        stop: at for at, stop in enumerate(targets | dict.fromkeys(origin for origin, _ in riders.pairs))
    }
    pairs = sorted(
        (stops[to] // LANES, stops[origin], stops[to], n) for (origin, to), n in riders.pairs.items()
    )
    chunks, origins, destinations, demand = zip(*pairs)
    before = {ride.head: ride.tail for ride in rides if not ride.transfer}
    order: dict[int, None] = {}
    for event in sorted(range(len(places)), key=set(before.values()).__contains__):
        while event >= 0 and event not in order:
            order[event], event = None, before.get(event, -1)
    return Transit(
        offsets([ride.tail for ride in rides], len(places)),
        ints([ride.head for ride in rides]),
        np.array(least, np.float32),
        ints(link_of),
        ints([link for link, *_ in numbers]).reshape(-1, 3),
        np.array([rate / scale for _, rate, _, _ in numbers], np.float32),
        np.array([loss for _, _, loss, _ in numbers], np.float32),
        ints(np.searchsorted(contracted.reaches, [reach for *_, reach in numbers]).tolist()),
        np.exp(-saw_of(contracted.period) / np.array(contracted.reaches, np.float32)[:, None]),
        ints(list(order)),
        ints(places).reshape(-1, 2),
        *ragged([riders.departures.get(stop, []) for stop in stops]),
        *ragged([riders.arrivals.get(stop, []) for stop in targets]),
        offsets(chunks, chunks[-1] + 1),
        ints(origins),
        ints(destinations),
        np.array(demand, np.float32),
        contracted.period,
        riders.pricing.adaption / scale,
        riders.pricing.no_route / scale,
    )


@kernel
def priced_slacks(net: Transit, times: Ints) -> Floats:
    """With the time that delays are expected to add."""
    slacks = link_slacks(net.links, times, net.period).astype(np.float32)
    for link in range(len(slacks) if len(net.fades) else 0):
        slacks[link] += net.losses[link] * net.fades[net.grades[link], int(slacks[link])]
    return slacks


@kernel
def ride_lengths(net: Transit, slacks: Floats, lengths: Floats) -> None:
    for ride in range(len(net.heads)):
        link = net.link_of[ride]
        lengths[ride] = max(
            net.least[ride] + (net.rates[link] * slacks[link] if link >= 0 else 0), _LEAST_LENGTH
        )


@kernel
def find_distances(net: Transit, lengths: Floats, chunk: int, labels: Floats) -> int:
    """Bellman-Ford with a lane for each destination. A pass rides a whole trip. Returns the work."""
    first_ride, heads = net.first_ride, net.heads
    for event in range(len(net.order)):
        store(labels, event * LANES, splat(FAR))
    for stop in range(chunk * LANES, min((chunk + 1) * LANES, len(net.first_arrival) - 1)):
        for at in range(net.first_arrival[stop], net.first_arrival[stop + 1]):
            labels[net.arrivals[at] * LANES + stop % LANES] = 0
    work, changed = 0, 1
    while changed:
        changed = 0
        for event in net.order:
            best = known = load(labels, event * LANES)
            for ride in range(first_ride[event], first_ride[event + 1]):
                onward = load(labels, heads[unsigned(ride)] * LANES)
                best = minimum(best, add(onward, splat(lengths[unsigned(ride)])))
            store(labels, event * LANES, best)
            changed |= lanes_up_to(add_scaled(best, -1, known), -1e-30)
        work += len(heads) // 4 + len(net.order)
    return work


@kernel
def sort_departures(net: Transit, times: Ints, stop: int, events: Ints, moments: Ints) -> int:
    count = 0
    for event in net.departures[net.first_departure[stop] : net.first_departure[stop + 1]]:
        moment, at = moment_of(net.places, times, event, net.period), count
        while at and moments[at - 1] > moment:
            events[at], moments[at] = events[at - 1], moments[at - 1]
            at -= 1
        events[at], moments[at] = event, moment
        count += 1
    return count


@inlined
def mean_journey(
    moments: Ints, lengths: Floats, count: int, period: int, adaption: float, gaps: Ints
) -> float:
    """Equation 3.1, for departures sorted by time. `gaps` gets how long each gathers passengers, or 0."""
    best, first = np.float64(FAR), 0
    for at in range(count):
        gaps[at] = 0
        if lengths[at] + adaption * moments[at] < best:
            best, first = lengths[at] + adaption * moments[at], at
    if best >= FAR / 2:
        return FAR
    # The best departure seen from time 0 is taken. From there, walk backwards round the clock.
    total, taken, leaves = 0.0, first, moments[first] + period
    for step in range(1, count + 1):
        at = first - step if step <= first else first - step + count
        gap = leaves - moments[at] - (period if step <= first else 0)
        if step == count or lengths[at] < lengths[taken] + adaption * gap:
            gaps[taken] = gap
            total += gap * (adaption * gap / 2 + lengths[taken])
            taken, leaves = at, leaves - gap
    return total / period


@kernel
def passenger_time(net: Transit, times: Ints, labels: Floats) -> tuple[float, int]:
    """The total over all routes, and the work."""
    lengths = np.empty(len(net.heads), np.float32)
    ride_lengths(net, priced_slacks(net, times), lengths)
    most = len(net.departures)
    events, moments, gaps = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    onward, total, work, count = np.empty(most, np.float32), 0.0, 0, 0
    for chunk in range(len(net.first_pair) - 1):
        work += find_distances(net, lengths, chunk, labels)
        for pair in range(net.first_pair[chunk], net.first_pair[chunk + 1]):
            if pair == 0 or net.origins[pair] != net.origins[pair - 1]:
                count = sort_departures(net, times, net.origins[pair], events, moments)
            mean = FAR
            for at in range(count):
                onward[at] = labels[events[at] * LANES + net.destinations[pair] % LANES]
                mean = min(mean, onward[at])
            if net.adaption:
                mean = mean_journey(moments, onward, count, net.period, net.adaption, gaps)
            total += net.demand[pair] * (mean if mean < FAR / 2 else net.no_route)
            work += 1 + count // 2
    return total, work
