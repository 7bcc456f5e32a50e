"""Annealing on the true mean journey. Conflicts and train sets above today's have a price that adapts."""

import numpy as np

from cpesp.anneal.landscape import Doubles, Ints
from cpesp.problems.netzgrafik.counts import conflicts_of, has_room, keeps_connections, place_chain, sets_of
from cpesp.problems.netzgrafik.journeys import Scratch, mean_journey
from cpesp.problems.netzgrafik.layout import FIRST, HIGH, INTERVAL, LOW, SIZE, SYMMETRIC, Rides, Rules
from cpesp.runtime.jit import int64, kernel

MINUTES, TIMES, KEPT_MINUTES, KEPT_TIMES, BEST = range(5)  # rows of `state`
# Places in `figures`. Counts are those above today's, and prices are in seconds of the mean journey.
JOURNEY, CONFLICTS, SETS, CONFLICT_PRICE, SET_PRICE, BEST_COST, PER_CONFLICT, DELAY_SHARE = range(8)
_GROUP_SHARE, _WHOLE_SHARE, _MOST_MOVED = 0.15, 0.45, 4
_UNREST = 1e-4  # seconds for each minute by which a run or a stop changes, so that none does for nothing


@kernel
def _shift(rules: Rules, chain: int, first: int, end: int, by: int, minutes: Ints) -> None:
    """These points of the way out, and the same of the way back the other way.

    Without symmetry, maybe just one.
    """
    start, size = rules.chains[chain, FIRST], rules.chains[chain, SIZE]
    tied = (first > 0 and first % 2 == 1) or (
        end < size and end % 2 == 1
    )  # both directions share a supplement
    for at in range(first, end):
        tied |= rules.points[start + at, SYMMETRIC] != 0
    sides = 3 if tied else np.random.randint(1, 4)
    for at in range(first, end):
        minutes[start + at] += by * (sides & 1)
        minutes[start + 2 * size - 1 - at] -= by * (sides >> 1)


@kernel
def _flexible_step(rules: Rules, chain: int) -> int:
    """The point after a dwell that may change or, more rarely, after a run. 0 if none was found."""
    start, size = rules.chains[chain, FIRST], rules.chains[chain, SIZE]
    for _ in range(8):
        at = np.random.randint(1, size)
        if rules.points[start + at, LOW] < rules.points[start + at, HIGH] and (
            at % 2 == 0 or np.random.random() < 0.25
        ):
            return at
    return 0


@kernel
def _draw_move(rules: Rules, chain: int, by: int, minutes: Ints) -> None:
    """Shifts the whole chain by so much, unless that is 0. Then it shifts one end of it, or its middle."""
    first, end = int64(0), int64(rules.chains[chain, SIZE])
    if not by:
        one, two = _flexible_step(rules, chain), _flexible_step(rules, chain)
        by = np.random.randint(1, 4 if np.random.random() < 0.8 else 11) * (2 * np.random.randint(2) - 1)
        if one != two and np.random.random() < 0.3:
            first, end = min(one, two), max(one, two)
        elif one and np.random.random() < 0.5:
            end = one
        else:
            first = one
    _shift(rules, chain, first, end, by, minutes)


@kernel
def _unrest(minutes: Ints, chains: Ints) -> float:
    changed = 0
    for own in chains:
        for at in range(own[FIRST] + 1, own[FIRST] + 2 * own[SIZE]):
            changed += abs(minutes[at] - minutes[at - 1]) * (at != own[FIRST] + own[SIZE])
    return _UNREST * changed


@kernel
def anneal(
    rules: Rules, net: Rides, room: Scratch, state: Ints, figures: Doubles, temperature: float, moves: int
) -> int:
    """Returns how many journeys were worked out."""
    minutes, times, chains, spans = (
        state[MINUTES],
        state[TIMES],
        rules.chains,
        np.empty((2, len(rules.stays)), np.int32),
    )
    moved, worked = np.empty(_MOST_MOVED, np.int64), 0
    for _ in range(moves):
        kind, chain = np.random.random(), np.random.randint(len(chains))
        reach = chains[chain, INTERVAL] // 120 + 1 if np.random.random() < 0.6 else 3
        by = np.random.randint(1, reach + 1) * (2 * np.random.randint(2) - 1) * (kind < _WHOLE_SHARE)
        conflicts, sets, count, allowed = figures[CONFLICTS], figures[SETS], 0, True
        for _ in range(np.random.randint(2, _MOST_MOVED + 1) if kind < _GROUP_SHARE else 1):
            moved[count], count = chain, count + 1
            conflicts -= conflicts_of(rules, chain, times)
            sets -= sets_of(rules, chain, times)
            _draw_move(rules, chain, by * (2 * np.random.randint(2) - 1), minutes)
            allowed = place_chain(rules, chain, minutes, times)
            first, end = rules.first_neighbour[chain], rules.first_neighbour[chain + 1]
            conflicts += conflicts_of(rules, chain, times)
            sets += sets_of(rules, chain, times)
            if not allowed or first == end:
                break
            chain = int64(rules.neighbours[np.random.randint(first, end)])
        dearer = figures[CONFLICT_PRICE] * (max(conflicts, 0) - max(figures[CONFLICTS], 0))
        dearer += figures[SET_PRICE] * (max(sets, 0) - max(figures[SETS], 0))
        dearer += figures[PER_CONFLICT] * (conflicts - figures[CONFLICTS])
        # A move that costs the operator this much more is never worth working out.
        allowed = allowed and dearer < 30 * temperature and keeps_connections(rules, times)
        journey = 0.0
        if allowed:
            journey, worked = mean_journey(net, rules, times, figures[DELAY_SHARE], room), worked + 1
            journey += _unrest(minutes, chains)
            allowed = journey + dearer - figures[JOURNEY] < temperature * np.random.exponential()
        if allowed and has_room(rules, times, state[KEPT_TIMES], spans):
            figures[JOURNEY], figures[CONFLICTS], figures[SETS] = journey, conflicts, sets
            source, target = MINUTES, KEPT_MINUTES
            if max(conflicts, sets) <= 0 and journey + figures[PER_CONFLICT] * conflicts < figures[BEST_COST]:
                figures[BEST_COST] = journey + figures[PER_CONFLICT] * conflicts
                for at in range(len(minutes)):
                    state[BEST, at] = minutes[at]
        else:
            source, target = KEPT_MINUTES, MINUTES
        for own in range(count):
            for at in range(
                chains[moved[own], FIRST], chains[moved[own], FIRST] + 2 * chains[moved[own], SIZE]
            ):
                state[target, at], state[target + 1, at] = state[source, at], state[source + 1, at]
    return worked
