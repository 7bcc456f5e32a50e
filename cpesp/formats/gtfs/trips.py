"""The trips of one day, from a feed."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import date
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from cpesp.formats.cells import parse_integer, parse_number
from cpesp.formats.gtfs.calendar import Calendar
from cpesp.formats.gtfs.network import read_platforms, read_routes, read_transfers
from cpesp.formats.gtfs.tables import FeedTables
from cpesp.formats.instance import bundle_at
from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import MAX_TRIPS
from cpesp.model.service import Platform, Route, ServiceDay, Trip

_DAY = 86_400
_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?")


class _Call(NamedTuple):
    sequence: int
    platform: Platform
    arrival: float | None
    departure: float | None
    distance: str
    served: bool
    plan_stop: str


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
    feed = FeedTables(bundle, min(roots))
    for name in ("routes.txt", "stops.txt", "trips.txt", "stop_times.txt"):
        if not feed.has(name):
            raise InputError(f"the feed has no {name}", path)
    return feed


@lru_cache(maxsize=1 << 17)
def parse_time(text: str) -> float:
    """Seconds of the service day, which may last past 24:00."""
    match = _TIME.fullmatch(text)
    if match is None:
        raise InputError(f"{quoted(text)} is not a time such as 7:05:00")
    return 3600 * int(match[1]) + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))


def read_service_day(
    feed: FeedTables, day: date | None, choose_routes: Callable[[list[Route]], list[Route]]
) -> ServiceDay:
    """Includes the trips of the day before that start past midnight."""
    routes, calendar = read_routes(feed), Calendar(feed)
    wanted = {route.id for route in choose_routes(list(routes.values()))}

    def trip(id: str, route: str, service: str, plan_line: str) -> tuple[str, Route, str, str]:
        if route not in routes:
            raise InputError(f"route {quoted(route)} is not in routes.txt")
        return id, routes[route], service, plan_line

    listed = feed.read("trips.txt", trip, ["trip_id", "route_id", "service_id"], ["plan_line"])
    known = {row[0]: row for row in listed if row[1].id in wanted}
    day = day or calendar.normal_weekday(Counter(service for _, _, service, _ in known.values()))
    today, yesterday = (calendar.services_on(day.toordinal() - back) for back in (0, 1))
    calls = _read_calls(
        feed, {id for id, _, service, _ in known.values() if service in today or service in yesterday}
    )
    starts = _read_frequencies(feed, set(calls))
    trips, unusable = [], 0
    for id, its_calls in calls.items():
        _, route, service, plan_line = known[id]
        template = _timed(route, its_calls, plan_line)
        unusable += template is None and service in today
        for run in _runs(template, starts.get(id)) if template else ():
            if service in today:
                trips.append(run)
            if service in yesterday and run.times[0] >= _DAY and not plan_line:
                trips.append(_moved(run, -_DAY))
    return ServiceDay(day, trips, read_transfers(feed), unusable)


def _read_calls(feed: FeedTables, trips: set[str]) -> dict[str, list[_Call]]:
    platforms = read_platforms(feed)
    calls: dict[str, list[_Call]] = {trip: [] for trip in sorted(trips)}

    def take(
        trip: str,
        sequence: str,
        stop: str,
        arrival: str,
        departure: str,
        distance: str,
        pickup: str,
        drop_off: str,
        plan_stop: str,
    ) -> None:
        if trip not in calls or not stop:  # on-demand zones have no stop
            return
        if stop not in platforms:
            raise InputError(f"stop {quoted(stop)} is not in stops.txt")
        arrives, departs = arrival or departure, departure or arrival
        times = (parse_time(arrives), parse_time(departs)) if arrives else (None, None)
        served = pickup != "1" or drop_off != "1"
        calls[trip].append(
            _Call(parse_integer(sequence), platforms[stop], times[0], times[1], distance, served, plan_stop)
        )

    optional = [
        "arrival_time",
        "departure_time",
        "shape_dist_traveled",
        "pickup_type",
        "drop_off_type",
        "plan_stop",
    ]
    for _ in feed.read("stop_times.txt", take, ["trip_id", "stop_sequence", "stop_id"], optional):
        pass
    return calls


def _read_frequencies(feed: FeedTables, trips: set[str]) -> dict[str, list[int]]:
    starts, total = defaultdict(list), 0

    def frequency(trip: str, first: str, end: str, headway: str) -> tuple[str, range]:
        if parse_integer(headway) <= 0:
            raise InputError("headway_secs must be above 0")
        return trip, range(int(parse_time(first)), int(parse_time(end)), parse_integer(headway))

    for trip, times in feed.read(
        "frequencies.txt", frequency, ["trip_id", "start_time", "end_time", "headway_secs"]
    ):
        if trip in trips:
            if (total := total + len(times)) > MAX_TRIPS:
                raise InputError(
                    f"it makes more than {MAX_TRIPS:,} trips a day", feed.shown("frequencies.txt")
                )
            starts[trip].append(times)
    return {trip: [time for times in ranges for time in times] for trip, ranges in starts.items()}


def _timed(route: Route, calls: list[_Call], plan_line: str) -> Trip | None:
    """Blank times are interpolated, by distance where the feed gives it."""
    calls = sorted({call.sequence: call for call in calls}.values(), key=lambda call: call.sequence)
    timed = [at for at, call in enumerate(calls) if call.departure is not None]
    times = {at: calls[at].departure or 0 for at in timed}
    for before, after in pairwise(timed):
        if after > before + 1:
            marks = _distances(calls[before : after + 1])
            duration = (calls[after].arrival or 0) - times[before]
            for at in range(before + 1, after):
                times[at] = times[before] + duration * (marks[at - before] - marks[0]) / (
                    marks[-1] - marks[0]
                )
    kept = [at for at in sorted(times) if calls[at].served]
    if len(kept) < 2:
        return None
    times[kept[-1]] = calls[kept[-1]].arrival or times[kept[-1]]
    plan_stops = tuple(calls[at].plan_stop for at in kept) if plan_line else ()
    return Trip(
        route,
        tuple(calls[at].platform for at in kept),
        tuple(times[at] for at in kept),
        plan_line,
        plan_stops,
    )


def _distances(calls: list[_Call]) -> list[float]:
    try:
        marks = [float(parse_number(call.distance.replace(",", "."), ".")) for call in calls]
    except InputError:
        marks = []
    usable = marks and marks == sorted(marks) and marks[0] < marks[-1]
    return marks if usable else [float(at) for at in range(len(calls))]


def _runs(template: Trip, starts: list[int] | None) -> Iterator[Trip]:
    if starts is None:
        yield template
    for start in starts or ():
        yield _moved(template, start - template.times[0])


def _moved(trip: Trip, seconds: float) -> Trip:
    return trip._replace(times=tuple(time + seconds for time in trip.times))
