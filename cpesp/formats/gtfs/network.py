"""A feed's agencies, routes, stops and transfers."""

import re
from collections import Counter
from collections.abc import Container, Iterable
from typing import TypeVar

from cpesp.formats.files.text import normal_text
from cpesp.formats.gtfs.tables import FeedTables
from cpesp.formats.tables.cells import parse_integer, parse_number
from cpesp.model.errors import InputError, quoted
from cpesp.model.gtfs.feed import FeedRoute, FeedStop, TransferRule, TransferType
from cpesp.model.plan.stops import Agency

T = TypeVar("T")
Faults = Counter[tuple[str, str]]  # how many rows of a file have which fault


def by_id(rows: Iterable[tuple[str, T]], file: str, faults: Faults) -> dict[str, T]:
    found: dict[str, T] = {}
    for id, row in rows:
        faults[file, "with an id that came before: ignored"] += id in found
        found.setdefault(id, row)
    return found


def read_routes(tables: FeedTables, faults: Faults) -> dict[str, FeedRoute]:
    def agency(name: str, id: str, url: str, timezone: str) -> tuple[str, Agency]:
        details = {key: value for key, value in (("url", url), ("timezone", timezone)) if value}
        return id, Agency(normal_text(name or id) or "Transit", **details)

    listed = tables.read(
        "agency.txt", agency, ["agency_name"], ["agency_id", "agency_url", "agency_timezone"]
    )
    agencies = by_id(listed, "agency.txt", faults)
    sole = next(iter(agencies.values()), Agency("Transit"))

    def color(cell: str) -> str | None:
        valid = re.fullmatch("#?([0-9A-Fa-f]{6})", cell)
        faults["routes.txt", "with a colour that isn't six hexadecimal digits"] += bool(cell and not valid)
        return valid[1].upper() if valid else None

    def route(
        id: str, kind: str, agency_id: str, short: str, long: str, *colors: str
    ) -> tuple[str, FeedRoute]:
        unknown = agency_id not in agencies and len(agencies) > 1
        faults["routes.txt", "naming no known agency: given to the first"] += unknown
        names, (back, front) = (normal_text(short), normal_text(long)), map(color, colors)
        return id, FeedRoute(
            id, parse_integer(kind), agencies.get(agency_id, sole), agency_id, *names, back, front
        )

    optional = ["agency_id", "route_short_name", "route_long_name", "route_color", "route_text_color"]
    return by_id(tables.read("routes.txt", route, ["route_id", "route_type"], optional), "routes.txt", faults)


def read_stops(tables: FeedTables, faults: Faults) -> dict[str, FeedStop]:
    """A stop without a name or a position takes its station's."""

    def stop(
        id: str, name: str, platform: str, code: str, parent: str, lat: str, lon: str
    ) -> tuple[str, FeedStop]:
        position = _degrees(lat, 90), _degrees(lon, 180)
        return id, FeedStop(id, normal_text(name), normal_text(platform or code), parent or None, *position)

    optional = ["stop_name", "platform_code", "stop_code", "parent_station", "stop_lat", "stop_lon"]
    stops = by_id(tables.read("stops.txt", stop, ["stop_id"], optional), "stops.txt", faults)
    for id, own in stops.items():
        faults["stops.txt", "naming an unknown parent_station"] += own.station not in stops
        station = stops.get(own.station, own)
        placed = station if own.lat is None or own.lon is None else own
        stops[id] = own._replace(name=own.name or station.name or id, lat=placed.lat, lon=placed.lon)
    return stops


def read_transfers(
    tables: FeedTables, stops: Container[str], routes: Container[str], trips: Container[str], faults: Faults
) -> list[TransferRule]:
    def transfer(kind: str, origin: str, goal: str, seconds: str, *ids: str) -> TransferRule | None:
        number, time = parse_integer(kind or "0"), parse_integer(seconds) if seconds else None
        if not 0 <= number < len(TransferType) or (time or 0) < 0:
            faults["transfers.txt", "with an unknown transfer_type or a negative time: ignored"] += 1
            return None
        rule = TransferRule(TransferType(number), origin, goal, time, *ids)
        named = zip((origin, goal, *ids), (stops, stops, routes, routes, trips, trips))
        needed = ids[2:] if rule.links_trips or all(ids[2:]) else (origin, goal)
        if not all(needed) or any(id and id not in known for id, known in named):
            faults["transfers.txt", "naming an unknown stop, route or trip: ignored"] += 1
            return None
        return rule

    ids = [f"{side}_{kind}_id" for kind in ("route", "trip") for side in ("from", "to")]
    optional = ["from_stop_id", "to_stop_id", "min_transfer_time", *ids]
    return list(filter(None, tables.read("transfers.txt", transfer, ["transfer_type"], optional)))


def _degrees(cell: str, limit: int) -> float | None:
    if not cell:
        return None
    value = float(parse_number(cell.replace(",", "."), "."))
    if abs(value) > limit:
        raise InputError(f"{quoted(cell)} is no coordinate")
    return round(value, 6)
