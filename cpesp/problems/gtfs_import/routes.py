"""Which route ids are one route to passengers."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

from cpesp.model.gtfs.feed import FeedRoute
from cpesp.model.plan.places import first_of_groups
from cpesp.problems.gtfs_import.names import distinct_names
from cpesp.problems.gtfs_import.service_day import DayTrip


def public_routes(trips: Iterable[DayTrip]) -> dict[FeedRoute, str]:
    """A distinct name for each. Feeds split a route over several ids, and reuse a number in each town."""
    stations: dict[FeedRoute, set[str]] = defaultdict(set)
    for route, stops in dict.fromkeys((trip.route, trip.stops) for trip in trips):
        stations[route].update(stop.station for stop in stops)
    namesakes = defaultdict(list)
    for route in stations:
        namesakes[route.name, route.agency, route.route_type].append(route)
    ties = (
        (one, two)
        for routes in namesakes.values()
        for one, two in combinations(routes, 2)
        if len(stations[one] & stations[two]) >= 1 + (one.long_name != two.long_name)
    )
    first = first_of_groups(stations, ties)
    heads = list(dict.fromkeys(first.values()))
    choices = [
        [
            route.name,
            *(f"{route.name} ({label})" for label in (route.long_name, route.agency.name, route.id) if label),
        ]
        for route in heads
    ]
    names = dict(zip(heads, distinct_names(choices, set())))
    return {route: names[head] for route, head in first.items()}
