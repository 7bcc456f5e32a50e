"""Drawing and changing routes at random, under the guiding rules of Michaelis and Schöbel (section 5.1)."""

import random
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from cpesp.problems.design.bus_routes import Branch, BusRoute, Layout, is_ring, without_loops

_UNSERVED, _OUTWARD, _TWO_WAY = 3, 4, 2  # how much more often such a stop is chosen
_SHORTCUT_SHARE = 0.5
_RING_SHARE = 0.3


class Drawer:
    """Routes that it returns fit their buses and keep the rules."""

    def __init__(self, layout: Layout, seed: int) -> None:
        self.layout, self._town, self.random = layout, layout.town, random.Random(seed)
        minutes = self._town.minutes
        self._hubs = [
            hub for hub in sorted(self._town.centre) if np.isfinite(minutes[hub] + minutes[:, hub]).sum() > 1
        ]
        self._from_hub = {
            hub: np.where(np.isfinite(minutes[:, hub]), minutes[hub], np.inf).tolist() for hub in self._hubs
        }
        self.served: Collection[int] = ()

    def fresh(self, frequency: int, buses: int) -> BusRoute | None:
        if not self._hubs:
            return None
        branches = ((self.random.choice(self._hubs),),) * self.random.randint(
            1, self.layout.rules.most_branches
        )
        route = self.fitted(BusRoute(branches, frequency, buses))
        if route and self.random.random() < _RING_SHARE:
            first, *others = route.branches
            return self.fitted(route._replace(branches=(self.ringed(first), *others))) or route
        return route

    def fitted(self, route: BusRoute, grow: bool = True) -> BusRoute | None:
        """Cuts outer ends back until the route fits, and then lets them grow while it does."""
        layout, branches = self.layout, list(route.branches)
        while (spare := layout.spare(route._replace(branches=tuple(branches)))) < 0:
            at = self.random.choices(range(len(branches)), [len(branch) - 0.999 for branch in branches])[0]
            if len(branches[at]) == 1:
                return None
            branches[at] = self.shortened(branches[at], 1 - spare // 12)
        growing = [at for at, branch in enumerate(branches) if grow and not is_ring(branch)]
        while growing:
            at = self.random.choice(growing)
            longer = self._extended(branches, at, spare)
            if longer and (extra := layout.minutes(longer) - layout.minutes(branches[at])) <= spare:
                branches[at], spare = longer, spare - extra
            else:
                growing.remove(at)
        route = route._replace(branches=tuple(branch for branch in branches if len(branch) > 1))
        return route if route.branches and layout.keeps_rules(route) else None

    def shortened(self, branch: Branch, stops: int) -> Branch:
        """At its outer end. A ring takes a short cut there or, where that saves nothing, is opened."""
        layout = self.layout
        if not is_ring(branch):
            return branch[: max(len(branch) - stops, 1)]
        out, back = layout.way_out(branch), layout.way_back(branch)
        before = self.random.randint(0, stops + 1)
        ring = self._ring(out[: max(len(out) - before, 1)], back[min(stops + 1 - before, len(back) - 1) :])
        return ring if layout.minutes(ring) < layout.minutes(branch) else self.shortened(out, stops)

    def ringed(self, branch: Branch) -> Branch:
        """One of the two ways takes a detour of its own, or the ring is driven the other way round."""
        layout, kind = self.layout, self.random.random()
        out, back = layout.way_out(branch), layout.way_back(branch)
        if is_ring(branch) and kind < 0.15:
            return self._ring(layout.way_back(back), layout.way_back(out))
        if kind < 0.3:
            return self._ring(
                (*out, *self._town.way(out[-1], self._near(out[-1], branch[0]))),
                back[self.random.randrange(len(back)) :],
            )
        return self._ring(
            *((self._detoured(out, out[0]), back) if kind < 0.65 else (out, self._detoured(back, out[0])))
        )

    def _ring(self, out: Branch, back: Branch) -> Branch:
        """Joins the two ways by the shortest one. It is a plain branch if it comes back as that would."""
        out, back = without_loops(out), without_loops([out[-1], *self._town.way(out[-1], back[0]), *back[1:]])
        return out if len(out) < 2 or back == self.layout.way_back(out) else (*out, *back[1:])

    def _near(self, stop: int, hub: int) -> int:
        for _ in range(self.random.randint(1, 5)):
            stop = self.random.choice(
                [to for to in self._town.onward[stop] if self._from_hub[hub][to] < np.inf]
            )
        return stop

    def detoured(self, branch: Branch) -> Branch:
        return self.ringed(branch) if is_ring(branch) else self._detoured(branch, branch[0])

    def _detoured(self, branch: Branch, hub: int) -> Branch:
        """A part is replaced by the shortest way, or by one over a stop nearby."""
        start = self.random.randrange(len(branch) - 1)
        end = min(start + self.random.randint(1, 10), len(branch) - 1)
        via = self._near(branch[self.random.randint(start, end)], hub)
        ways = self._town.way(branch[start], via) + self._town.way(via, branch[end])
        return without_loops([*branch[: start + 1], *ways, *branch[end + 1 :]])

    def from_hub(self, hub: int, branch: Branch) -> Branch:
        """The branch from another stop of the centre, if that can reach it."""
        if is_ring(branch) and hub != branch[0]:
            out, back = self.from_hub(hub, self.layout.way_out(branch)), self.layout.way_back(branch)
            inside = next(at for at, stop in enumerate(back) if stop in self._town.centre)
            return (
                self._ring(out, (*back[: inside + 1], *self._town.way(back[inside], hub))) if out[1:] else out
            )
        last = max(at for at, stop in enumerate(branch) if at == 0 or stop in self._town.centre)
        if self._from_hub[hub][branch[last]] == np.inf:
            return (hub,)
        return (
            branch
            if hub == branch[0]
            else without_loops([hub, *self._town.way(hub, branch[last]), *branch[last + 1 :]])
        )

    def buses_needed(self, route: BusRoute) -> float:
        return route.buses - self.layout.spare(route) * route.frequency / self._town.period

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
