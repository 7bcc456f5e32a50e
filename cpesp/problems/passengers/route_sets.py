"""Precomputed routes for the exact model (Polinder et al. 2022, appendix A.3)."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count
from math import inf
from typing import NamedTuple

from cpesp.problems.integrated.contracted import ALWAYS, ContractedNetwork, Link, Ride

DEFAULT_TRANSFERS = 2
_MOST_ROUTES = 12  # from one departure, unless the user sets the transfers
_MOST_STEPS = 20_000


class PassengerRoute(NamedTuple):
    least: int
    most: int
    rates: tuple[tuple[Link, int], ...]  # what each unit of a link's slack adds
    trains: frozenset[int]  # the optional ones that it needs

    def dominates(self, other: "PassengerRoute") -> bool:
        own, theirs = dict(self.rates), dict(other.rates)
        contained = self.least <= other.least and all(
            theirs.get(link, 0) >= rate for link, rate in own.items()
        )
        return self.trains <= other.trains and (contained or self.most <= other.least)


class Choice(NamedTuple):
    """The routes from one departure or, where adaption is free, from all."""

    departure: int
    routes: list[PassengerRoute]
    others: int | None  # no route that is left out and might be of use is shorter than this


def route_sets(
    contracted: ContractedNetwork, max_transfers: int | None
) -> Iterator[tuple[int, list[Choice]]]:
    """Each pair's passengers and choices."""
    riders = contracted.riders
    assert riders is not None
    leaving, arriving = defaultdict(list), defaultdict(list)
    for ride in riders.rides:
        leaving[ride.tail].append(ride)
        arriving[ride.head].append(ride)
    distances: dict[str, dict[int, int]] = {}
    longest_wait = riders.pricing.adaption * (contracted.period - 1)
    for (origin, destination), people in riders.pairs.items():
        targets = riders.arrivals.get(destination, [])
        if destination not in distances:
            distances[destination] = _distances(targets, arriving)
        starts = [event for event in riders.departures.get(origin, ()) if event in distances[destination]]
        groups = [[event] for event in starts] if riders.pricing.adaption or not starts else [starts]
        search = _Search(contracted, leaving, distances[destination], set(targets), max_transfers)
        found = [search.choice(group) for group in groups]
        certain = (route.most for choice in found for route in choice.routes if not route.trains)
        useless = min(certain, default=inf) + longest_wait
        kept = (
            Choice(
                event, [r for r in routes if r.least <= useless], None if (others or 0) > useless else others
            )
            for event, routes, others in found
        )
        yield people, [choice for choice in kept if choice.routes or choice.others is not None]


def water_level(lengths: list[int], adaption: int, period: int) -> int:
    """Twice the dearest journey that anybody makes if departures with these routes are ideally spread."""
    places = sorted(2 * least + adaption * (2 * wait + 1) for least in lengths for wait in range(period))
    return places[period - 1] if places else 0


def roughened(choices: list[Choice], adaption: int, period: int) -> list[Choice]:
    """Routes that nobody would take if departures were ideally spread are left out, and count as others."""
    starts = [min(route.least for route in choice.routes) for choice in choices if choice.routes]
    level = water_level(starts, adaption, period) // 2
    kept = []
    for departure, routes, others in choices:
        left_out = [route.least for route in routes if route.least > level] + (
            [] if others is None else [others]
        )
        kept.append(
            Choice(
                departure, [route for route in routes if route.least <= level], min(left_out, default=None)
            )
        )
    return kept


def _distances(targets: list[int], arriving: dict[int, list[Ride]]) -> dict[int, int]:
    distances: dict[int, int] = {}
    queue = [(0, event) for event in sorted(targets)]
    while queue:
        distance, event = heapq.heappop(queue)
        if event not in distances:
            distances[event] = distance
            for ride in arriving.get(event, ()):
                heapq.heappush(queue, (distance + ride.least, ride.tail))
    return distances


class _Search(NamedTuple):
    contracted: ContractedNetwork
    leaving: dict[int, list[Ride]]
    distances: dict[int, int]
    targets: set[int]
    max_transfers: int | None

    def choice(self, starts: list[int]) -> Choice:
        """Shortest first, until a route that is always there dominates all the rest."""
        ticket, routes, others = count(), list[PassengerRoute](), inf
        queue = [(self.distances[event], next(ticket), event, tuple[Ride, ...]()) for event in sorted(starts)]
        heapq.heapify(queue)
        given = self._trains(starts) if len(starts) == 1 else frozenset()
        ceiling, limited = inf, self.max_transfers is not None
        while queue and queue[0][0] < ceiling:
            if (len(routes) >= _MOST_ROUTES and not limited) or queue[0][1] > _MOST_STEPS:
                others = min(others, queue[0][0])
                break
            length, _, event, rides = heapq.heappop(queue)
            if event in self.targets:
                route = self._route(rides)
                if not any(known.dominates(route) for known in routes):
                    routes.append(route)
                    ceiling = min(ceiling, route.most if route.trains <= given else inf)
                continue
            spare = (DEFAULT_TRANSFERS if self.max_transfers is None else self.max_transfers) - sum(
                r.transfer for r in rides
            )
            for ride in self.leaving.get(event, ()):
                if ride.head in self.distances and all(
                    ride.head != earlier.tail for earlier in (*rides, ride)
                ):
                    longer = length - self.distances[event] + ride.least + self.distances[ride.head]
                    if spare or not ride.transfer:
                        heapq.heappush(queue, (longer, next(ticket), ride.head, (*rides, ride)))
                    elif not limited:
                        others = min(others, longer)
        return Choice(starts[0], routes, int(others) if others < ceiling else None)

    def _route(self, rides: tuple[Ride, ...]) -> PassengerRoute:
        least, spread, rates = 0, 0, Counter[Link]()
        for ride in rides:
            least += ride.least
            if ride.link.tail == ride.link.head:
                least += ride.rate * (-ride.link.shift % self.contracted.period)
            else:
                spread += ride.rate * ride.width
                rates[ride.link] += ride.rate
        events = [event for ride in rides for event in ride[:2]]
        return PassengerRoute(least, least + spread, tuple(rates.items()), self._trains(events))

    def _trains(self, events: list[int]) -> frozenset[int]:
        return frozenset(self.contracted.train_of[self.contracted.places[event][0]] for event in events) - {
            ALWAYS
        }
