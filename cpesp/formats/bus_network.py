"""The input of network design: a LinTim data set, or the same in CSV files."""

import posixpath
from collections.abc import Callable, Sequence
from math import ceil
from operator import attrgetter
from pathlib import Path
from typing import Any

from attrs import evolve

from cpesp.formats.demand import read_demand
from cpesp.formats.files.bundle import Bundle, require
from cpesp.formats.files.text import TextFile, normal_text, read_text
from cpesp.formats.instance import bundle_at
from cpesp.formats.lintim.basis import CONFIG, DEMAND, STOPS, Basis
from cpesp.formats.tables.cells import parse_flag
from cpesp.formats.tables.table import Column, headed_table, optional_column, table_of
from cpesp.model.bus_network import BusNetwork, BusStop, Street
from cpesp.model.errors import InputError, located, quoted, suggestion
from cpesp.model.network import Demand
from cpesp.model.numbers import Number

EDGES = "edges.csv"
_ENDS = (
    Column("from", "text", "origin", positional=False),
    Column("to", "text", "destination", positional=False),
)
_TIMES = (*_ENDS, Column("minutes", "number", "time", positional=False))
_EDGES = (
    *_ENDS,
    optional_column("minutes", "number", "time bus"),
    optional_column("car", "number", "car_minutes"),
    optional_column("one_way", aliases="directed", default=""),
)
_STOPS = (
    Column("stop", "text", "id stop_id", positional=False),
    optional_column("name"),
    optional_column("location"),
    optional_column("capacity", "integer"),
    optional_column("centre", aliases="center", default=""),
    optional_column("lat", "number", "latitude"),
    optional_column("lon", "number", "longitude"),
)
_LINTIM_STOPS = (
    Column("id", "integer", "stop_id"),
    *(
        Column(name, "text", default="")
        for name in ("short_name", "long_name", "x_coordinate", "y_coordinate")
    ),
)


def read_bus_network(
    path: Path, stops: Path | None, footpaths: Path | None, car_times: Path | None
) -> BusNetwork:
    """The three files add to the data set, or stand in for its own."""
    try:
        bundle = bundle_at(path)
        roots = bundle and (bundle.roots(CONFIG) or bundle.roots(EDGES))
        if not bundle or not roots:
            cause = (
                f"expected a folder or zip with {CONFIG} or {EDGES}" if path.exists() else "it doesn't exist"
            )
            raise InputError(cause, path)
        lintim = bool(bundle.roots(CONFIG))
        network, demand = (_read_lintim if lintim else _read_csv)(bundle, roots[0])
        files = [
            read_text(given) if given else bundle.read(posixpath.join(roots[0], name))
            for given, name in (
                (stops, "stops.csv"),
                (footpaths, "footpaths.csv"),
                (car_times, "car_times.csv"),
            )
        ]
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}", error.filename or path) from None
    if files[0]:
        network = _with_details(network, files[0])
    stop = _finder({each.id: each.id for each in network.stops}, "stop")
    places = {each.id: each.location for each in network.stops} | {
        s.location: s.location for s in network.stops
    }
    place = _finder(places, "stop or location")
    pairs = read_demand(demand, lambda d: Demand(place(d.origin), place(d.destination), d.customers))
    if all(each.origin == each.destination for each in pairs):
        raise InputError("nobody travels between two locations", demand.name, 1)
    return evolve(
        network,
        name=network.name or path.resolve().stem,
        demand=pairs,
        footpaths={ends: ceil(minutes) for ends, minutes in _times(files[1], stop).items()},
        car_times={ends: float(minutes) for ends, minutes in _times(files[2], place).items()},
    )


def _read_lintim(bundle: Bundle, root: str) -> tuple[BusNetwork, TextFile]:
    """A bus takes an edge's lower bound, rounded up to minutes."""
    basis = Basis(bundle, root)
    per_minute, positions = basis.settings.number("time_units_per_minute", 1) or 1, basis.positions()

    def stop(id: int, short: str, name: str, *_: str) -> BusStop:
        lat, lon = positions.get(str(id), (None, None))
        return BusStop(str(id), normal_text(name or short or str(id)), str(id), lat=lat, lon=lon)

    file = basis.required("default_stops_file", STOPS)
    stops = table_of(file, _LINTIM_STOPS).unique(stop, attrgetter("id"), "stop")
    known, streets = _finder({each.id: each.id for each in stops}, "stop"), []
    for ends, (lower, _) in basis.edges().values():
        with located((file.name, 1)):
            tail, head = map(known, ends)
        ways = [(tail, head)] if basis.directed else [(tail, head), (head, tail)]
        streets += [Street(*way, max(ceil(lower / per_minute), 1)) for way in ways]
    period = max(round((basis.settings.period() or 60 * per_minute) / per_minute), 1)
    name = basis.settings.text("ptn_name", "")
    network = BusNetwork(name=name, stops=tuple(stops), streets=tuple(streets), demand=(), period=period)
    return network, basis.required("default_od_file", DEMAND)


def _read_csv(bundle: Bundle, root: str) -> tuple[BusNetwork, TextFile]:
    spellings: dict[str, str] = {}

    def both_ways(tail: str, head: str, bus: Number | None, car: Number | None, one_way: str) -> list[Street]:
        if (bus is None and car is None) or any(
            time is not None and not 0 < time < 1e4 for time in (bus, car)
        ):
            raise InputError("an edge needs minutes for the bus or the car, above 0 and below 10,000")
        ends, times = (
            (normal_text(tail), normal_text(head)),
            (ceil(bus) if bus else None, float(car) if car else None),
        )
        for end in ends:
            if (first := spellings.setdefault(end.casefold(), end)) != end:
                raise InputError(f"the stop {quoted(first)} is spelt {quoted(end)} here")
        return [Street(*way, *times) for way in ([ends] if parse_flag(one_way) else [ends, ends[::-1]])]

    file = require(bundle, posixpath.join(root, EDGES))
    streets = tuple(street for _, made in headed_table(file, _EDGES).build(both_ways) for street in made)
    if not any(street.bus for street in streets):
        raise InputError("there is no edge that a bus can take", file.name, 1)
    stops = tuple(
        BusStop(id, id, id) for id in dict.fromkeys(end for street in streets for end in street[:2])
    )
    return BusNetwork(name="", stops=stops, streets=streets, demand=()), require(
        bundle, posixpath.join(root, "demand.csv")
    )


def _with_details(network: BusNetwork, file: TextFile) -> BusNetwork:
    stops = {stop.id: stop for stop in network.stops}
    known = _finder({id: id for id in stops}, "edge at the stop")

    def detailed(
        id: str, name: str | None, location: str | None, capacity: int | None, centre: str, *position: Any
    ) -> BusStop:
        lat, lon = (None if degrees is None else float(degrees) for degrees in position)
        if (capacity is not None and capacity < 1) or abs(lat or 0) > 90 or abs(lon or 0) > 180:
            raise InputError("a capacity must be at least 1, and a position on Earth")
        stop = stops[known(id)]
        names = {"name": name and normal_text(name), "location": location and normal_text(location)}
        given: dict[str, Any] = {
            **names,
            "capacity": capacity,
            "centre": parse_flag(centre),
            "lat": lat,
            "lon": lon,
        }
        return stop._replace(**{key: value for key, value in given.items() if value is not None})

    listed = headed_table(file, _STOPS).unique(detailed, attrgetter("id"), "stop")
    return evolve(network, stops=tuple((stops | {stop.id: stop for stop in listed}).values()))


def _times(file: TextFile | None, find: Callable[[str], str]) -> dict[tuple[str, str], Number]:
    """A time holds both ways, unless the way back has its own row."""

    def row(tail: str, head: str, minutes: Number) -> tuple[tuple[str, str], Number]:
        if not 0 < minutes < 1e4 and tail != head:
            raise InputError("minutes must be above 0 and below 10,000")
        return (find(tail), find(head)), minutes

    rows: Sequence[Any] = [each for _, each in headed_table(file, _TIMES).build(row)] if file else ()
    return {(head, tail): minutes for (tail, head), minutes in rows} | dict(rows)


def _finder(known: dict[str, str], noun: str) -> Callable[[str], str]:
    def find(name: str) -> str:
        if (found := known.get(name) or known.get(normal_text(name))) is None:
            raise InputError(f"there is no {noun} {quoted(name)}{suggestion(name, known)}")
        return found

    return find
