"""Drawing and changing routes at random, under the guiding rules of Michaelis and Schöbel (section 5.1)."""

import random
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from cpesp.problems.design.bus_routes import Branch, BusRoute, Layout, without_loops

_UNSERVED, _OUTWARD, _TWO_WAY = 3, 4, 2  # how much more often such a stop is chosen
_SHORTCUT_SHARE = 0.5


class Drawer:
    """Routes that it returns fit their buses and keep the rules."""

    def __init__(self, layout: Layout, seed: int) -> None:
        self._layout, self._town, self.random = layout, layout.town, random.Random(seed)
        minutes = self._town.minutes
        self._hubs = [
            hub for hub in sorted(self._town.centre) if np.isfinite(minutes[hub] + minutes[:, hub]).sum() > 1
        ]
        self._from_hub = {
            hub: np.where(np.isfinite(minutes[:, hub]), minutes[hub], np.inf).tolist() for hub in self._hubs
        }
        self.served: Collection[int] = ()

    def frequencies(self, most: int) -> list[int]:
        return [frequency for frequency in range(1, most + 1) if self._town.period % frequency == 0]

    def fresh(self, frequency: int, buses: int) -> BusRoute | None:
        if not self._hubs:
            return None
        branches = ((self.random.choice(self._hubs),),) * self.random.randint(
            1, self._layout.rules.most_branches
        )
        return self.fitted(BusRoute(branches, frequency, buses))

    def fitted(self, route: BusRoute, grow: bool = True) -> BusRoute | None:
        """Cuts outer ends back until the route fits, and then lets them grow while it does."""
        layout, branches = self._layout, list(route.branches)
        while (spare := layout.spare(route._replace(branches=tuple(branches)))) < 0:
            at = self.random.choices(range(len(branches)), [len(branch) - 0.999 for branch in branches])[0]
            if len(branches[at]) == 1:
                return None
            branches[at] = branches[at][: max(len(branches[at]) - 1 + spare // 12, 1)]
        growing = list(range(len(branches))) if grow else []
        while growing:
            at = self.random.choice(growing)
            longer = self._extended(branches, at, spare)
            if longer and (extra := layout.minutes(longer) - layout.minutes(branches[at])) <= spare:
                branches[at], spare = longer, spare - extra
            else:
                growing.remove(at)
        route = route._replace(branches=tuple(branch for branch in branches if len(branch) > 1))
        return route if route.branches and layout.keeps_rules(route) else None

    def detoured(self, branch: Branch) -> Branch:
        """A part is replaced by the shortest way, or by one over a stop nearby."""
        start = self.random.randrange(len(branch) - 1)
        end = min(start + self.random.randint(1, 10), len(branch) - 1)
        via = branch[self.random.randint(start, end)]
        for _ in range(self.random.randint(1, 5)):
            near = [stop for stop in self._town.onward[via] if self._from_hub[branch[0]][stop] < np.inf]
            via = self.random.choice(near)
        ways = self._town.way(branch[start], via) + self._town.way(via, branch[end])
        return without_loops([*branch[: start + 1], *ways, *branch[end + 1 :]])

    def from_hub(self, hub: int, branch: Branch) -> Branch:
        """The branch from another stop of the centre, if that can reach it."""
        last = max(at for at, stop in enumerate(branch) if at == 0 or stop in self._town.centre)
        if self._from_hub[hub][branch[last]] == np.inf:
            return (hub,)
        return (
            branch
            if hub == branch[0]
            else without_loops([hub, *self._town.way(hub, branch[last]), *branch[last + 1 :]])
        )

    def buses_needed(self, route: BusRoute) -> float:
        return route.buses - self._layout.spare(route) * route.frequency / self._town.period

    def any_hub(self) -> int:
        return self.random.choice(self._hubs)

    def _extended(self, branches: Sequence[Branch], at: int, spare: int) -> Branch | None:
        """By a neighbour that the route doesn't have yet, or by the shortest way to a stop further out."""
        town, branch = self._town, branches[at]
        tip, distance = branch[-1], self._from_hub[branch[0]]
        taken = {stop for each in branches for stop in each if stop not in town.centre}.union(branch)
        if spare > 8 and self.random.random() < _SHORTCUT_SHARE:
            goal = self.random.randrange(len(distance))
            if distance[tip] < distance[goal] < np.inf and 2 * town.minutes[tip, goal] <= spare:
                way = town.way(tip, goal)
                if taken.isdisjoint(way) and not any(
                    a not in town.centre and b in town.centre for a, b in pairwise([tip, *way])
                ):
                    return (*branch, *way)
        options = [
            stop
            for stop in town.onward[tip]
            if stop not in taken
            and distance[stop] < np.inf
            and (tip in town.centre or stop not in town.centre)
        ]
        weights = [
            _UNSERVED ** (stop not in self.served)
            * _OUTWARD ** (distance[stop] > distance[tip])
            * _TWO_WAY ** (tip in town.onward[stop])
            for stop in options
        ]
        return (*branch, self.random.choices(options, weights)[0]) if options else None
