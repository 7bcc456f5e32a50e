"""Annealing routes, frequencies and offsets together.

Buses are priced, so that a move may borrow a few. The price rises while too many are in use.
"""

import math

import numpy as np

from cpesp.problems.design.bus_routes import BusRoute, stops_of
from cpesp.problems.design.designer import Designer
from cpesp.problems.design.jobs import Design
from cpesp.problems.design.route_moves import RouteMoves

_HOT, _COLD = 0.15, 0.008  # in riders per bus
_MOST_BORROWED = 3
_PRICE_STEP = 1.0005
_IDLE_WORK = 2e-5


def anneal_routes(
    designer: Designer,
    routes: list[BusRoute],
    buses: int,
    cooling: tuple[float, float],
    frequency: int | None = None,
) -> Design:
    """Runs the cooling between two shares of it. The routes fit the stops, but may have too many buses.

    With a `frequency`, no move brings in another.
    """
    meter, chance = designer.meter, designer.drawer.random
    moves = RouteMoves(designer.drawer, designer.rules, designer.town.period, frequency)
    while sum(route.buses for route in routes) > buses:
        routes = max(
            ([r for r in routes if r is not gone] for gone in routes),
            key=lambda rest: designer.score(designer.hops(rest)),
        )
    hops, used = [designer.layout.hops(route) for route in routes], sum(route.buses for route in routes)
    best = Design(score := designer.estimate(routes, hops) if routes else 0.0, routes)
    began, length, price = meter.spent, meter.left, 0.7
    while meter.left > 0:
        meter.charge(_IDLE_WORK)
        price *= _PRICE_STEP ** np.sign(used - buses)
        change = moves.draw(routes)
        placed = [(at, route) for at, route in (dict(enumerate(routes)) | change).items() if route]
        needed = sum(route.buses for _, route in placed)
        if not change or not placed or needed > buses + _MOST_BORROWED:
            continue
        trial = [designer.layout.hops(route) if at in change else hops[at] for at, route in placed]
        if not designer.fits(np.concatenate(trial)):
            continue
        progress = cooling[0] + (cooling[1] - cooling[0]) * (meter.spent - began) / length
        unit, found = max(best.riders, 1e-9) / buses, designer.estimate([route for _, route in placed], trial)
        gain = (
            (found - score) / unit
            - price * (needed - used)
            - 0.3 * progress * (max(needed, buses) - max(used, buses))
        )
        if gain >= _HOT * (_COLD / _HOT) ** progress * math.log(1 - chance.random()):
            routes, hops, used, score = [route for _, route in placed], trial, needed, found
            designer.drawer.served = stops_of(routes)
            if used <= buses and score > best.riders:
                best = Design(score, routes)
    riders = designer.score(designer.hops(best.routes))
    return Design(riders, best.routes, routes if used <= buses else best.routes, meter.work)
