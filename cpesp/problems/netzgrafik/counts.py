"""What the operator's rules count, in the search."""

from cpesp.anneal.landscape import Ints
from cpesp.model.netzgrafik import HOUR
from cpesp.problems.netzgrafik.layout import (
    FIRST,
    FLIPS,
    HEADWAY,
    HIGH,
    INTERVAL,
    LIMIT,
    LOCKED,
    LOW,
    OFFSET,
    SIZE,
    TODAY,
    TURNAROUND,
    Rules,
)
from cpesp.runtime.jit import lean


@lean
def place_chain(rules: Rules, chain: int, minutes: Ints, times: Ints) -> bool:
    """Sets its times, each direction in the hour that the editor gives it.

    Returns whether they are allowed.
    """
    points, own, allowed = rules.points, rules.chains[chain], True
    interval, dial = own[INTERVAL], max(own[INTERVAL], HOUR)
    start = points[own[FIRST], TODAY] + 60 * minutes[own[FIRST]]
    hour = start // HOUR % 2 * HOUR if own[FLIPS] else own[OFFSET]
    for first in (own[FIRST] + 0, own[FIRST] + own[SIZE]):
        start = points[first, TODAY] + 60 * minutes[first]
        for point in range(first, first + own[SIZE]):
            times[point] = points[point, TODAY] + 60 * minutes[point] + hour + start % HOUR - start
            moved = (times[point] - points[point, TODAY] + dial // 2) % dial - dial // 2
            allowed &= abs(moved) <= 60 * own[LIMIT] and not (points[point, LOCKED] and moved % HOUR)
            if point > first:
                allowed &= points[point, LOW] <= minutes[point] - minutes[point - 1] <= points[point, HIGH]
        arrival = times[first + own[SIZE] - 1]
        hour = (arrival // interval * interval + interval - arrival % interval) // HOUR * HOUR
    return allowed


@lean
def conflicts_of(rules: Rules, chain: int, times: Ints) -> int:
    """Between its trains and any others."""
    cycle, chains, count = rules.cycle, rules.chains, 0
    for at in range(rules.first_pair[chain], rules.first_pair[chain + 1]):
        one, first, two, second = (
            rules.pairs[at, 0],
            rules.pairs[at, 1],
            rules.pairs[at, 2],
            rules.pairs[at, 3],
        )
        slower = times[two + 1] - times[two] - times[one + 1] + times[one]
        least, most = (
            chains[first, HEADWAY] - min(slower, 0),
            cycle - chains[second, HEADWAY] - max(slower, 0),
        )
        for early in range(0, cycle, chains[first, INTERVAL]):
            for late in range(0, cycle, chains[second, INTERVAL]):
                count += not least <= (times[two] + late - times[one] - early) % cycle <= most
    return count


@lean
def sets_of(rules: Rules, chain: int, times: Ints) -> int:
    own = rules.chains[chain]
    out, back, size, turn = own[FIRST] + 0, own[FIRST] + own[SIZE], own[SIZE], own[TURNAROUND]
    total = 0
    for first, other in ((out, back), (back, out)):
        end = times[first + size - 1] + turn
        total += end - times[first] + (times[other] - end) % own[INTERVAL]
    return 0 if turn < 0 else int((total + own[INTERVAL] // 2) // own[INTERVAL])


@lean
def keeps_connections(rules: Rules, times: Ints) -> bool:
    for wanted in rules.connections:
        if (times[wanted[1]] - times[wanted[0]] - wanted[2]) % wanted[3] > wanted[4]:
            return False
    return True


@lean
def has_room(rules: Rules, times: Ints, earlier: Ints, spans: Ints) -> bool:
    """At the nodes where some time differs from the earlier one. `spans` has two rows of scratch space."""
    stays, cycle = rules.stays, rules.cycle
    for node in range(len(rules.room)):
        first, end, touched = rules.first_stay[node], rules.first_stay[node + 1], False
        for at in range(first, end):
            arrival, departure = stays[at, 0], stays[at, 1]
            touched |= times[arrival] != earlier[arrival] or times[departure] != earlier[departure]
            spans[0, at] = (times[arrival] + stays[at, 2]) % cycle
            spans[1, at] = max(times[departure] - times[arrival] + stays[at, 3], 1)
        for at in range(first, end if touched else first):
            standing = 0
            for other in range(first, end):
                since = spans[0, at] - spans[0, other]
                standing += since + cycle * (since < 0) < spans[1, other]
            if standing > rules.room[node]:
                return False
    return True
