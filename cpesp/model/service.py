"""What runs on one day, as a feed tells it."""

from datetime import date
from typing import NamedTuple

from cpesp.model.lineplan import Agency

# Each mode's basic GTFS route type, and the ranges of its extended ones.
MODES: dict[str, tuple[int, list[range]]] = {
    "tram": (0, [range(900, 1000)]),
    "metro": (1, [range(400, 405), range(406, 700)]),
    "rail": (2, [range(100, 200), range(300, 400)]),
    "bus": (3, [range(200, 300), range(700, 800)]),
    "ferry": (4, [range(1000, 1100), range(1200, 1300)]),
    "cable-tram": (5, []),
    "aerial-lift": (6, [range(1300, 1400)]),
    "funicular": (7, [range(1400, 1500)]),
    "trolleybus": (11, [range(800, 900)]),
    "monorail": (12, [range(405, 406)]),
}


def mode_of(route_type: int) -> str:
    for mode, (basic, extended) in MODES.items():
        if route_type == basic or any(route_type in numbers for numbers in extended):
            return mode
    return "other"


class Route(NamedTuple):
    id: str
    name: str
    route_type: int
    color: str | None
    agency: Agency
    agency_id: str


class Platform(NamedTuple):
    id: str
    name: str
    code: str
    parent: str | None
    lat: float | None
    lon: float | None

    @property
    def station(self) -> str:
        return self.parent or self.id


class Trip(NamedTuple):
    """Times are seconds of the service day: departures, and the arrival at the last platform."""

    route: Route
    platforms: tuple[Platform, ...]
    times: tuple[float, ...]
    plan_line: str = ""  # these two are set in feeds that cpesp wrote
    plan_stops: tuple[str, ...] = ()


class Transfer(NamedTuple):
    origin: str  # the id of a platform or a station
    destination: str
    timed: bool
    minutes: int
    from_route: str
    to_route: str


class ServiceDay(NamedTuple):
    date: date
    trips: list[Trip]
    transfers: list[Transfer]
    unusable: int  # trips with fewer than two timed stops
