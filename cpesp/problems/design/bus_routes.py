"""Circular vehicle routes: branches from the centre, each driven out and back the same way, or as a ring."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.model.bus_network import RouteRules
from cpesp.problems.design.town import Town

# The stops on the way out, or those of a whole ring. All branches of a route begin at one stop.
Branch = tuple[int, ...]
Hops = NDArray[np.int32]
FROM, TO, LEAVES, RIDE, STANDS, CONTINUES = range(6)  # columns of hops


class BusRoute(NamedTuple):
    """It leaves the centre for its first branch at `offset`."""

    branches: tuple[Branch, ...]
    frequency: int
    buses: int
    offset: int = 0
    central_wait: int = 1  # for transfers, as far as the slack allows
    shares: tuple[int, ...] = ()  # of the other slack, for each outer end; equal if there are none


class Stretch(NamedTuple):
    """A line. `stands` is how long a bus is at each stop before it leaves."""

    stops: list[int]
    leaves: list[int]
    stands: list[int]


class Layout:
    def __init__(self, town: Town, rules: RouteRules) -> None:
        self.town, self.rules = town, rules
        self.way_out = lru_cache(maxsize=1 << 14)(self._way_out)
        self.way_back = lru_cache(maxsize=1 << 14)(self._way_back)
        self.minutes = lru_cache(maxsize=1 << 14)(self._minutes)
        self._hops_at_zero = lru_cache(maxsize=1 << 10)(self._hops)

    def spare(self, route: BusRoute) -> int:
        """What is left of the cycle beyond the least slack. Below 0, the route doesn't fit its buses."""
        interval = self.town.period // route.frequency
        least = max(
            ceil(self.rules.slack_share * interval - 1e-9), len(route.branches) * self.town.network.transfer
        )
        return route.buses * interval - least - sum(map(self.minutes, route.branches))

    def keeps_rules(self, route: BusRoute) -> bool:
        """A branch counts once more for each time that it comes back into the centre and leaves again."""
        centre = self.town.centre
        ways = (self.round_trip(branch) for branch in route.branches)
        exits = sum(max(sum(a in centre and b not in centre for a, b in pairwise(way)), 1) for way in ways)
        return (
            exits <= self.rules.most_branches
            and all(len(b) > 1 for b in route.branches)
            and self.spare(route) >= 0
        )

    def lines(self, route: BusRoute) -> list[Stretch]:
        """From each outer end through the centre to the next. The route's slack is spent at those places."""
        town, count, transfer = self.town, len(route.branches), self.town.network.transfer
        slack = route.buses * town.period // route.frequency - sum(map(self.minutes, route.branches))
        slack -= count * transfer
        wait = min(route.central_wait, slack // count)
        shares = np.cumsum([0, *(route.shares if len(route.shares) == count else [1] * count)])
        pauses = (transfer + np.diff(shares * (slack - count * wait) // shares[-1])).tolist()
        lines, time = [], 0
        for at, branch in enumerate(route.branches):
            inward = self.way_back(route.branches[at - 1])
            stops = [*inward, *self.way_out(branch)[1:]]
            # The line before has counted the minute of arrival.
            leaves, stands = [time + pauses[at]], [pauses[at] - 1]
            for position, (tail, head) in enumerate(pairwise(stops), 1):
                stands.append(wait * (position == len(inward) - 1))
                leaves.append(leaves[-1] + town.onward[tail][head] + stands[-1])
            lines.append(Stretch(stops, leaves, stands))
            time = leaves[-1]
        shift = route.offset - lines[0].leaves[len(self.way_back(route.branches[-1])) - 1]
        return [line._replace(leaves=[time + shift for time in line.leaves]) for line in lines]

    def hops(self, route: BusRoute) -> Hops:
        hops = self._hops_at_zero(route._replace(offset=0)).copy()
        hops[:, LEAVES] += route.offset
        return hops

    def _hops(self, route: BusRoute) -> Hops:
        return hops_of(self.lines(route), self.town.period // route.frequency, self.town.period)

    def round_trip(self, branch: Branch) -> Branch:
        return (*self.way_out(branch), *self.way_back(branch)[1:])

    def _way_out(self, branch: Branch) -> Branch:
        """A ring's outer end is its stop furthest from the centre."""
        if not is_ring(branch):
            return branch
        return branch[: 2 + int(self.town.minutes[branch[0], branch[1:-1]].argmax())]

    def _way_back(self, branch: Branch) -> Branch:
        """The rest of a ring. Or the same streets where they are two-way, and else the shortest way round."""
        if is_ring(branch):
            return branch[len(self.way_out(branch)) - 1 :]
        stops = [branch[-1]]
        for tail, head in pairwise(branch[::-1]):
            stops += [head] if head in self.town.onward[tail] else self.town.way(tail, head)
        return without_loops(stops)

    def _minutes(self, branch: Branch) -> int:
        onward = self.town.onward
        return sum(onward[a][b] for a, b in pairwise(self.round_trip(branch)))


def is_ring(branch: Branch) -> bool:
    return len(branch) > 2 and branch[0] == branch[-1]


def stops_of(routes: Iterable[BusRoute]) -> set[int]:
    return {stop for route in routes for branch in route.branches for stop in branch}


def without_loops(stops: Iterable[int]) -> Branch:
    kept: dict[int, None] = {}
    for stop in stops:
        while stop in kept:
            kept.popitem()
        kept[stop] = None
    return tuple(kept)


def hops_of(lines: Sequence[Stretch], interval: int, period: int) -> Hops:
    """A row for each ride between two stops in a period. A trip's hops follow each other."""
    rows = [
        (
            stops[at],
            stops[at + 1],
            leaves[at],
            leaves[at + 1] - stands[at + 1] - leaves[at],
            stands[at],
            at + 2 < len(stops),
        )
        for stops, leaves, stands in lines
        for at in range(len(stops) - 1)
    ]
    hops = np.tile(np.array(rows, np.int32).reshape(-1, 6), (period // interval, 1))
    hops[:, LEAVES] += np.repeat(np.arange(0, period, interval, dtype=np.int32), len(rows))
    return hops
