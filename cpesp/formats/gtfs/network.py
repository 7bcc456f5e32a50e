"""A feed's agencies, routes, stops and transfers."""

import re

from cpesp.formats.cells import parse_integer, parse_number
from cpesp.formats.gtfs.tables import FeedTables
from cpesp.formats.text import normal_text
from cpesp.model.errors import InputError, quoted
from cpesp.model.lineplan import Agency
from cpesp.model.service import Platform, Route, Transfer

_DEFAULT_TRANSFER_MINUTES = 2


def read_routes(feed: FeedTables) -> dict[str, Route]:
    def agency(name: str, id: str, url: str, timezone: str) -> tuple[str, Agency]:
        details = {key: value for key, value in (("url", url), ("timezone", timezone)) if value}
        return id, Agency(normal_text(name or id) or "Transit", **details)

    agencies = dict(
        feed.read("agency.txt", agency, ["agency_name"], ["agency_id", "agency_url", "agency_timezone"])
    )
    sole = next(iter(agencies.values()), Agency("Transit"))

    def route(id: str, kind: str, short: str, long: str, color: str, agency_id: str) -> tuple[str, Route]:
        known_color = color.upper() if re.fullmatch("[0-9A-Fa-f]{6}", color) else None
        name = normal_text(short or long or id)
        return id, Route(id, name, parse_integer(kind), known_color, agencies.get(agency_id, sole), agency_id)

    optional = ["route_short_name", "route_long_name", "route_color", "agency_id"]
    return dict(feed.read("routes.txt", route, ["route_id", "route_type"], optional))


def read_platforms(feed: FeedTables) -> dict[str, Platform]:
    def platform(
        id: str, name: str, platform_code: str, code: str, parent: str, lat: str, lon: str
    ) -> tuple[str, Platform]:
        position = _degrees(lat, 90), _degrees(lon, 180)
        return id, Platform(
            id, normal_text(name or id), normal_text(platform_code or code), parent or None, *position
        )

    optional = ["stop_name", "platform_code", "stop_code", "parent_station", "stop_lat", "stop_lon"]
    return dict(feed.read("stops.txt", platform, ["stop_id"], optional))


def read_transfers(feed: FeedTables) -> list[Transfer]:
    """Those that passengers can make on foot, and that don't apply to single trips."""

    def transfer(
        kind: str, origin: str, goal: str, seconds: str, from_route: str, to_route: str, *trips: str
    ) -> Transfer | None:
        number = parse_integer(kind or "0")
        if number > 2 or any(trips):
            return None
        usual = 0 if number == 1 else _DEFAULT_TRANSFER_MINUTES
        minutes = -(-parse_integer(seconds) // 60) if seconds else usual
        return Transfer(origin, goal, number == 1, minutes, from_route, to_route)

    optional = [
        "from_stop_id",
        "to_stop_id",
        "min_transfer_time",
        "from_route_id",
        "to_route_id",
        "from_trip_id",
        "to_trip_id",
    ]
    return list(filter(None, feed.read("transfers.txt", transfer, ["transfer_type"], optional)))


def _degrees(cell: str, limit: int) -> float | None:
    if not cell:
        return None
    value = float(parse_number(cell.replace(",", "."), "."))
    if abs(value) > limit:
        raise InputError(f"{quoted(cell)} is no coordinate")
    return round(value, 6)
