"""Reading a whole feed. Its faults are counted, and only those that hide a table's meaning are refused."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

from cpesp.formats.gtfs.calendar import parse_time, read_calendar
from cpesp.formats.gtfs.network import Faults, by_id, read_routes, read_stops, read_transfers
from cpesp.formats.gtfs.tables import FeedTables
from cpesp.formats.instance import bundle_at
from cpesp.formats.tables.cells import parse_integer
from cpesp.model.errors import InputError, quoted
from cpesp.model.gtfs.feed import DAY, MODES, Feed, FeedRoute, FeedTrip, Frequency
from cpesp.model.limits import MAX_TRIPS
from cpesp.model.plan.stops import Agency
from cpesp.model.words import counted

FREQUENCY_COLUMNS = ("trip_id", "start_time", "end_time", "headway_secs")


def open_feed(path: Path) -> FeedTables | None:
    """None if this is no feed."""
    try:
        bundle = bundle_at(path)
        roots = bundle.roots("stop_times.txt") or bundle.roots("trips.txt") if bundle else []
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}", path) from None
    if not bundle or not roots:
        return None
    if len(roots) > 1 and "" not in roots:
        raise InputError(f"it holds {len(roots)} feeds; name one", path)
    tables = FeedTables(bundle, min(roots))
    for name in ("routes.txt", "stops.txt", "trips.txt", "stop_times.txt"):
        if not tables.has(name):
            raise InputError(f"the feed has no {name}", path)
    return tables


def read_feed(tables: FeedTables) -> Feed:
    from cpesp.formats.gtfs.stop_times import StopTimesReader

    faults: Faults = Counter()
    routes, stops, calendar = read_routes(tables, faults), read_stops(tables, faults), read_calendar(tables)
    trips, routeless = _read_trips(tables, routes, faults)
    services = set[str]().union(*calendar.patterns.values(), *calendar.exceptions.values())
    faults["trips.txt", "naming an unknown service: never run"] += sum(
        t.service not in services for t in trips
    )
    trip_number, stop_number = (
        {id: at for at, id in enumerate(ids)} for ids in ((t.id for t in trips), stops)
    )
    reader = StopTimesReader(tables, trip_number, stop_number, faults)
    stop_times = reader.read()
    frequencies = _read_frequencies(tables, trip_number, reader.irregular, faults)
    transfers = read_transfers(tables, stops, routes, trip_number, faults)
    return Feed(
        name=tables.path.name,
        routes=list(routes.values()),
        stops=list(stops.values()),
        trips=trips,
        stop_times=stop_times,
        frequencies=frequencies,
        transfers=transfers,
        calendar=calendar,
        broken=reader.broken | {trip_number[id]: error for id, error in routeless.items()},
        irregular=frozenset(reader.irregular),
        remarks=[f"{file}: {counted(rows, 'row')} {fault}" for (file, fault), rows in faults.items() if rows],
    )


def _read_trips(
    tables: FeedTables, routes: Mapping[str, FeedRoute], faults: Faults
) -> tuple[list[FeedTrip], dict[str, InputError]]:
    """With the errors of those whose route is unknown. They count as buses."""
    routeless = {}

    def trip(id: str, route: str, service: str, *rest: str) -> tuple[str, FeedTrip]:
        if route not in routes:
            faults["trips.txt", "naming an unknown route"] += 1
            cause = f"route {quoted(route)} is not in routes.txt"
            routeless[id] = InputError(cause, tables.shown("trips.txt"), tables.line)
        known = routes.get(route) or FeedRoute(route, MODES["bus"][0], Agency("Transit"))
        return id, FeedTrip(id, known, service, *rest)

    optional = ["block_id", "direction_id", "plan_line"]
    listed = tables.read("trips.txt", trip, ["trip_id", "route_id", "service_id"], optional)
    return list(by_id(listed, "trips.txt", faults).values()), routeless


def _read_frequencies(
    tables: FeedTables, trips: Mapping[str, int], irregular: set[int], faults: Faults
) -> dict[int, list[Frequency]]:
    total = 0

    def frequency(trip: str, first: str, last: str, headway: str, exact: str) -> tuple[str, Frequency]:
        nonlocal total
        if parse_integer(headway) <= 0:
            raise InputError("headway_secs must be above 0")
        start, end = parse_time(first), parse_time(last)
        if end < start and trip in trips:
            faults["frequencies.txt", "ending before the start: taken to end on the next day"] += 1
            irregular.add(trips[trip])
        starts = range(start, end + DAY * (end < start), parse_integer(headway))
        if (total := total + len(starts)) > MAX_TRIPS:
            raise InputError(f"the frequencies make more than {MAX_TRIPS:,} trips")
        return trip, Frequency(starts, parse_integer(exact or "0") == 1, tables.row)

    found = defaultdict(list)
    for trip, each in tables.read("frequencies.txt", frequency, FREQUENCY_COLUMNS, ["exact_times"]):
        if trip in trips:
            found[trips[trip]].append(each)
        else:
            faults["frequencies.txt", "naming an unknown trip: ignored"] += 1
    return dict(found)
