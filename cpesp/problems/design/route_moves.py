"""The moves of the annealer for bus networks. Each replaces a few routes by others."""

from collections.abc import Callable

from cpesp.model.bus_network import RouteRules
from cpesp.problems.design.bus_routes import Branch, BusRoute, is_ring, without_loops
from cpesp.problems.design.route_drawing import Drawer

_RESIZING_SHARE = 0.15

Change = dict[int, BusRoute | None]  # by position; one past the end adds a route, and None drops one


class RouteMoves:
    def __init__(self, drawer: Drawer, rules: RouteRules, period: int, frequency: int | None = None) -> None:
        self._drawer, self._random, self._rules, self._period = drawer, drawer.random, rules, period
        self._frequencies = [frequency] if frequency else rules.frequencies(period)
        weighted: dict[Callable[[list[BusRoute], int], Change], int] = {
            self._shift: 20,
            self._move_slack: 8,
            self._regrow: 20,
            self._detour: 12,
            self._ring: 4,
            self._swap_tails: 10,
            self._swap_branches: 8,
            self._move_hub: 3,
            self._resize: 8,
            self._pass_bus: 6,
            self._replace: 3,
            self._join: 2,
            self._pass_branch: 6,
        }
        self._moves, self._weights = list(weighted), list(weighted.values())

    def draw(self, routes: list[BusRoute]) -> Change:
        """Empty if the move came to nothing."""
        if not routes:
            return self._replace(routes, 0)
        at = self._random.randrange(len(routes))
        change = self._random.choices(self._moves, self._weights)[0](routes, at)
        return {
            place: route for place, route in change.items() if place == len(routes) or route != routes[place]
        }

    def _shift(self, routes: list[BusRoute], at: int) -> Change:
        step = self._random.choice([-2, -1, 1, 2, *self._random.choices(range(self._period), k=3)])
        return {
            at: routes[at]._replace(
                offset=(routes[at].offset + step) % (self._period // routes[at].frequency)
            )
        }

    def _move_slack(self, routes: list[BusRoute], at: int) -> Change:
        shares = tuple(self._random.choice([1, 1, 3, 10, 100]) for _ in routes[at].branches)
        branches = tuple(self._random.sample(routes[at].branches, len(shares)))
        route = routes[at]
        options = route._replace(shares=shares), route._replace(branches=branches)
        return {at: self._random.choice([*options, route._replace(central_wait=self._random.randint(0, 3))])}

    def _regrow(self, routes: list[BusRoute], at: int) -> Change:
        branches = list(routes[at].branches)
        for cut in self._random.sample(range(len(branches)), self._random.randint(1, min(len(branches), 2))):
            branches[cut] = self._drawer.shortened(
                branches[cut], int(len(branches[cut]) ** self._random.random())
            )
        return self._fitted({at: routes[at]._replace(branches=tuple(branches))})

    def _detour(self, routes: list[BusRoute], at: int) -> Change:
        which = self._random.randrange(len(routes[at].branches))
        return self._fitted({at: _with(routes[at], which, self._drawer.detoured(routes[at].branches[which]))})

    def _ring(self, routes: list[BusRoute], at: int) -> Change:
        """Makes or changes one, or drives just one of its two ways out and back."""
        which = self._random.randrange(len(routes[at].branches))
        branch, layout = routes[at].branches[which], self._drawer.layout
        if is_ring(branch) and self._random.random() < 0.5:
            ways = layout.way_out(branch), layout.way_back(layout.way_back(branch))
            return self._fitted({at: _with(routes[at], which, without_loops(self._random.choice(ways)))})
        return self._fitted({at: _with(routes[at], which, self._drawer.ringed(branch))})

    def _swap_tails(self, routes: list[BusRoute], at: int) -> Change:
        """At a stop that two branches share. Sometimes only the first takes the other's tail or head."""
        other = self._random.randrange(len(routes))
        mine, theirs = (self._random.randrange(len(routes[each].branches)) for each in (at, other))
        one, two = map(
            self._drawer.layout.way_out, (routes[at].branches[mine], routes[other].branches[theirs])
        )
        if at == other or not (shared := sorted(set(one[1:]) & set(two[1:]))):
            return {}
        stop = self._random.choice(shared)
        first, second = (
            without_loops(a[: a.index(stop)] + b[b.index(stop) :]) for a, b in ((one, two), (two, one))
        )
        change = {at: _with(routes[at], mine, first)}
        if self._random.random() < 0.7:
            change[other] = _with(routes[other], theirs, second)
        return self._fitted(change)

    def _swap_branches(self, routes: list[BusRoute], at: int) -> Change:
        other = self._random.randrange(len(routes))
        mine, theirs = (self._random.randrange(len(routes[each].branches)) for each in (at, other))
        one, two = routes[at].branches[mine], routes[other].branches[theirs]
        change = {at: _with(routes[at], mine, self._drawer.from_hub(one[0], two))}
        if self._random.random() < 0.7:
            change[other] = _with(routes[other], theirs, self._drawer.from_hub(two[0], one))
        return self._fitted(change)

    def _move_hub(self, routes: list[BusRoute], at: int) -> Change:
        hub = self._drawer.any_hub()
        branches = tuple(self._drawer.from_hub(hub, branch) for branch in routes[at].branches)
        return self._fitted({at: routes[at]._replace(branches=branches)})

    def _resize(self, routes: list[BusRoute], at: int) -> Change:
        """Another frequency with about the same ways, or other buses with a branch more or fewer."""
        route, frequency = routes[at], self._random.choice(self._frequencies)
        if frequency != route.frequency:
            buses = int(route.buses * frequency / route.frequency + self._random.random())
            return self._fitted({at: route._replace(frequency=frequency, buses=buses)})
        return self._fitted({at: self._with_buses(route, self._random.choice([-1, 0, 1]))})

    def _pass_bus(self, routes: list[BusRoute], at: int) -> Change:
        other = self._random.randrange(len(routes))
        return self._fitted({at: self._with_buses(routes[at], 1), other: self._with_buses(routes[other], -1)})

    def _replace(self, routes: list[BusRoute], at: int) -> Change:
        """Adds, drops or replaces a route, or doubles it with half the interval between them."""
        kind = self._random.randrange(4) if routes else 0
        if kind == 1:
            return {at: None}
        if kind == 2:
            return {
                len(routes): routes[at]._replace(
                    offset=routes[at].offset + self._period // routes[at].frequency // 2
                )
            }
        buses = routes[at].buses if kind else self._random.randint(1, min(3, self._rules.most_buses))
        route = self._drawer.fresh(self._random.choice(self._frequencies), buses)
        return (
            {at if kind else len(routes): route._replace(offset=self._random.randrange(self._period))}
            if route
            else {}
        )

    def _join(self, routes: list[BusRoute], at: int) -> Change:
        """A route takes over another's buses, and runs more often or further."""
        other = self._random.randrange(len(routes))
        route = routes[at]._replace(
            buses=routes[at].buses + routes[other].buses, frequency=self._random.choice(self._frequencies)
        )
        taken = (self._drawer.from_hub(route.branches[0][0], branch) for branch in routes[other].branches)
        pool = [*route.branches, *taken]
        branches = self._random.sample(
            pool, self._random.randint(1, min(len(pool), self._rules.most_branches))
        )
        change = self._fitted({at: route._replace(branches=tuple(branches))}) if at != other else {}
        return change and {**change, other: None}

    def _pass_branch(self, routes: list[BusRoute], at: int) -> Change:
        """To another route, or to a new one of its own. Both get about the buses that they then need."""
        route, other = routes[at], self._random.choice([len(routes), self._random.randrange(len(routes))])
        given, *kept = self._random.sample(route.branches, len(route.branches))
        if other == len(routes):
            taker = route._replace(
                branches=(given,), frequency=self._random.choice([route.frequency, *self._frequencies])
            )
        else:
            own = routes[other].branches
            taker = routes[other]._replace(branches=(*own, self._drawer.from_hub(own[0][0], given)))
        giver = self._sized(route._replace(branches=tuple(kept))) if kept else route._replace(buses=0)
        return self._fitted({at: giver, other: self._sized(taker)}) if at != other else {}

    def _sized(self, route: BusRoute) -> BusRoute:
        return route._replace(
            buses=max(int(self._drawer.buses_needed(route) + self._random.uniform(0.3, 1)), 1)
        )

    def _with_buses(self, route: BusRoute, more: int) -> BusRoute:
        branches = list(route.branches)
        if self._random.random() < 0.4:
            if more <= 0 and len(branches) > 1:
                del branches[self._random.randrange(len(branches))]
            if more >= 0:
                branches.append(branches[0][:1])
        return route._replace(branches=tuple(branches), buses=route.buses + more)

    def _fitted(self, routes: dict[int, BusRoute]) -> Change:
        change: Change = {}
        for at, route in routes.items():
            if route.buses and self._random.random() < _RESIZING_SHARE:
                route = self._sized(route)
            fits = 0 < route.buses <= self._rules.most_buses
            change[at] = self._drawer.fitted(route, grow=self._random.random() < 0.8) if fits else None
            if change[at] is None and route.buses:
                return {}
        return change


def _with(route: BusRoute, at: int, branch: Branch) -> BusRoute:
    return route._replace(branches=(*route.branches[:at], branch, *route.branches[at + 1 :]))
