"""Between routes and ordinary line plans (Michaelis and Schöbel 2009, phase 2)."""

import logging
from collections import Counter
from itertools import pairwise

import numpy as np

from cpesp.model.bus_network import BusNetwork
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.gtfs.feed import MODES
from cpesp.model.limits import LONGEST_CYCLE
from cpesp.model.plan.lines import FirstDepartures, Line, LinePlan
from cpesp.model.plan.stops import StopRule
from cpesp.problems.design.bus_routes import BusRoute, Hops, Layout, Stretch, hops_of


def plan_of(layout: Layout, routes: list[BusRoute]) -> tuple[LinePlan, dict[str, int]]:
    """The lines of a route share its number, so that fixed circulations are its buses."""
    network = layout.town.network
    names, lines, first = _stop_names(network), [], {}
    for number, route in enumerate(sorted(routes, key=lambda route: (-route.frequency, -route.buses)), 1):
        for letter, (stops, leaves, stands) in enumerate(layout.lines(route)):
            name = f"{number}{chr(ord('a') + letter)} to {names[stops[-1]]}"
            lines.append(
                Line(
                    name,
                    network.period // route.frequency,
                    tuple(names[stop] for stop in stops),
                    tuple(later - earlier for earlier, later in pairwise(leaves)),
                    route=str(number),
                    route_type=MODES["bus"][0],
                    dwell=tuple(stands),
                )
            )
            first[name] = leaves[0] % lines[-1].interval
    served = {stop for line in lines for stop in line.stops}
    grouped = Counter(stop.location for stop in network.stops)
    rules = tuple(
        StopRule(
            name,
            id=stop.id,
            station=stop.location if grouped[stop.location] > 1 else None,
            lat=stop.lat,
            lon=stop.lon,
            capacity=stop.capacity or network.capacity,
        )
        for stop, name in zip(network.stops, names)
        if name in served
    )
    return LinePlan(tuple(lines), stop_rules=rules, allow_simultaneous=True, name=network.name), first


def plan_hops(network: BusNetwork, plan: LinePlan, first: FirstDepartures) -> tuple[Hops, int]:
    """With the period in which the plan repeats. Its stops are found by id, and then by name."""
    if (period := plan.cycle) > LONGEST_CYCLE:
        raise InputError(
            f"the lines repeat together only every {period:,} minutes; the limit is {LONGEST_CYCLE:,}"
        )
    by_id = {stop.id: at for at, stop in enumerate(network.stops)}
    known = by_id | {name: at for at, name in enumerate(_stop_names(network))}

    def number(stop: str) -> int:
        rule = plan.rules[stop]
        for found in (by_id.get(rule.id or ""), known.get(stop), known.get(rule.label or "")):
            if found is not None:
                return found
        raise InputError(f"the network has no stop {quoted(stop)}{suggestion(stop, known)}")

    if any(not (c.boards and c.alights) for line in plan.lines for c in line.calls[1:-1]):
        logging.getLogger("cpesp").warning("the score lets travellers on and off at every call")
    hops = []
    for line in plan.lines:
        leaves = [(first[line.name] % line.interval) + call.offset for call in line.calls]
        stretch = Stretch([number(stop) for stop in line.stops], leaves, [call.dwell for call in line.calls])
        hops.append(hops_of([stretch], line.interval, period))
    return np.concatenate(hops), period


def _stop_names(network: BusNetwork) -> list[str]:
    counts = Counter(stop.name for stop in network.stops)
    return [stop.name if counts[stop.name] == 1 else f"{stop.name} ({stop.id})" for stop in network.stops]
