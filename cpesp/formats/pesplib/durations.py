"""From the durations of all activities back to event times."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import gcd

from cpesp.model.network import EventNetwork


def times_from_durations(network: EventNetwork, durations: Mapping[int, int]) -> dict[int, int]:
    """Times with these durations, if any exist; the caller checks.

    With mixed periods no single spanning tree carries all the information. So each prime gets the
    tree that fixes most of its powers, and the Chinese remainder theorem joins the results.
    """
    times = {event.id: 0 for event in network.events}
    primes = {prime for period in {event.period for event in network.events} for prime in _primes(period)}
    for prime in primes:
        residues = _along_best_tree(network, durations, prime)
        for event in network.events:
            power = _power_in(event.period, prime)
            rest = event.period // power
            times[event.id] = (
                times[event.id] + residues[event.id] * rest * pow(rest, -1, power)
            ) % event.period
    return times


def _along_best_tree(network: EventNetwork, durations: Mapping[int, int], prime: int) -> dict[int, int]:
    steps = defaultdict(list)
    for activity in network.activities:
        rank = -_power_in(network.modulus(activity), prime)
        steps[activity.tail].append((rank, activity.head, durations[activity.id]))
        steps[activity.head].append((rank, activity.tail, -durations[activity.id]))
    times: dict[int, int] = {}
    for root in network.events:
        frontier = [(0, root.id, 0)]
        while frontier:
            _, event, time = heapq.heappop(frontier)
            if event not in times:
                times[event] = time
                for rank, other, step in steps[event]:
                    if other not in times:
                        heapq.heappush(frontier, (rank, other, time + step))
    return times


def _power_in(number: int, prime: int) -> int:
    return gcd(number, prime ** number.bit_length())


def _primes(number: int) -> Iterator[int]:
    factor = 2
    while number > 1:
        if number % factor == 0:
            yield factor
            number //= _power_in(number, factor)
        factor += 1
