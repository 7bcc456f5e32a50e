"""Choosing routes, and synchronising them by matching (Michaelis and Schöbel 2009, sections 5.1 and 5.3)."""

from itertools import combinations
from math import gcd, inf, lcm

import networkx as nx
import numpy as np

from cpesp.problems.design.bus_routes import LEAVES, BusRoute, stops_of
from cpesp.problems.design.designer import Designer

_MOST_FREQUENT, _MOST_BUSES = 2, 3
_FAILURES = 40

_Group = tuple[BusRoute, ...]


def choose_routes(designer: Designer, buses: int, amount: float) -> list[BusRoute]:
    """Phase 1. Each route is the best of the candidates that its share of `amount` allows."""
    drawer, meter, rules = designer.drawer, designer.meter, designer.rules
    routes: list[BusRoute] = []
    end, failures = meter.spent + amount, 0
    while buses and failures < _FAILURES:
        most = min(buses, rules.most_buses, _MOST_BUSES + failures // 4)
        own = drawer.random.randint(1, most)
        frequency = drawer.random.choice(
            [f for f in rules.frequencies(designer.town.period) if f <= _MOST_FREQUENT]
        )
        drawer.served = stops_of(routes)
        others, best, deadline = (
            designer.hops(routes),
            (-inf, None),
            meter.spent + (end - meter.spent) * own / buses,
        )
        for tried in range(rules.candidates):
            route = drawer.fresh(frequency, own)
            if route and designer.fits(hops := designer.layout.hops(route)):
                score = designer.score(np.concatenate((others, hops)))
                best = (score, route) if score > best[0] else best  # type: ignore[assignment]
            if meter.spent > deadline and (best[1] or tried > _FAILURES):
                break
        if best[1]:
            routes.append(best[1])
            buses -= own
        failures += not best[1]
    return routes


def synchronise(designer: Designer, routes: list[BusRoute]) -> list[BusRoute]:
    """Phase 3. A route for which the stops have no room at any time is left out."""
    groups: list[_Group] = [(route,) for route in routes]
    while designer.meter.left > 0:
        graph: nx.Graph[int] = nx.Graph()
        stops = [stops_of(group) for group in groups]
        for one, two in combinations(range(len(groups)), 2):
            if stops[one] & stops[two] and designer.meter.left > 0:
                score, joined = _best_shift(designer, groups[one], groups[two])
                if joined:
                    graph.add_edge(one, two, weight=1 + round(1000 * score), joined=joined)
        pairs = sorted(map(sorted, nx.max_weight_matching(graph)))
        if not pairs:
            break
        matched = {at for pair in pairs for at in pair}
        groups = [graph[one][two]["joined"] for one, two in pairs] + [
            g for at, g in enumerate(groups) if at not in matched
        ]
    whole = max(groups, key=len, default=())
    for group in (group for group in groups if group is not whole):
        joined = _best_shift(designer, whole, group)[1]
        for route in () if joined else group:
            whole = _best_shift(designer, whole, (route,))[1] or whole
        whole = joined or whole
    return list(whole)


def _best_shift(designer: Designer, fixed: _Group, moving: _Group) -> tuple[float, _Group]:
    """Equation 6. Once time is up, the first shift that fits is taken."""
    period = designer.town.period
    cycles = (lcm(*(period // route.frequency for route in group)) for group in (fixed, moving))
    hops, first = designer.hops(fixed + moving), len(designer.hops(fixed))
    best: tuple[float, _Group] = -inf, ()
    for shift in range(gcd(*cycles)):
        if designer.fits(hops) and (score := designer.score(hops)) > best[0]:
            best = score, fixed + tuple(route._replace(offset=route.offset + shift) for route in moving)
            if designer.meter.left <= 0:
                break
        hops[first:, LEAVES] += 1
    return best
