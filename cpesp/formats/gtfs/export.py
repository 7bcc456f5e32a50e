"""A line plan and its timetable as a feed.

Two extra columns, which other programs ignore, carry the plan's own names for lines and stops.
"""

import csv
import io
import logging
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from cpesp.formats.gtfs.calendar import WEEKDAYS
from cpesp.model.errors import InputError, quoted
from cpesp.model.gtfs.feed import MODES
from cpesp.model.plan.hours import Hours, clock, line_starts
from cpesp.model.plan.lines import FirstDepartures, Line, LinePlan
from cpesp.model.plan.stops import Agency, StopRule

log = logging.getLogger("cpesp")
_VALID_DAYS = 365
_SERVICE = "daily"


def feed_files(
    plan: LinePlan,
    first: FirstDepartures,
    hours: Hours,
    valid_from: date,
    blocks: Mapping[tuple[str, int], int],
) -> dict[str, str]:
    for line in plan.lines:
        if len(line.stops) < 2:
            raise InputError(f"line {quoted(line.name)} has one stop, and a GTFS trip needs two")
    agencies = _agencies(plan)
    routes = {
        key: number
        for number, key in enumerate(dict.fromkeys(_route(line, agencies) for line in plan.lines), 1)
    }
    trips, calls = [], []
    for number, line in enumerate(plan.lines, 1):
        destination = plan.rules[line.stops[-1]]
        for start in line_starts(line, first[line.name], hours):
            trip = f"{number}-{clock(start).replace(':', '')}"
            trips.append(
                (
                    routes[_route(line, agencies)],
                    _SERVICE,
                    trip,
                    destination.label or destination.name,
                    blocks[line.name, start],
                    line.name,
                )
            )
            for call in line.calls:
                leaves = start + (call.offset if call.position < len(line.run) else line.duration)
                arrives = leaves - call.dwell * (0 < call.position < len(line.run))
                calls.append(
                    (
                        trip,
                        f"{clock(arrives)}:00",
                        f"{clock(leaves)}:00",
                        _stop_id(plan.rules[call.stop]),
                        call.position + 1,
                        int(not call.boards),
                        int(not call.alights),
                        call.stop,
                    )
                )
    days = (
        f"{day:%Y%m%d}"
        for day in (valid_from, min(valid_from, date.max - timedelta(_VALID_DAYS)) + timedelta(_VALID_DAYS))
    )
    timezone = next(iter(agencies)).timezone  # all of a feed's agencies must share one
    if any(agency.timezone != timezone for agency in agencies):
        log.warning("a feed has one time zone, so all agencies get %s", timezone)
    return {
        "agency.txt": _table(
            "agency_id agency_name agency_url agency_timezone",
            ((n, a.name, a.url, timezone) for a, n in agencies.items()),
        ),
        "routes.txt": _table(
            "route_id route_short_name route_long_name route_type route_color route_text_color agency_id",
            ((n, *key[1:]) for key, n in routes.items()),
        ),
        "stops.txt": _table("stop_id stop_name stop_lat stop_lon location_type parent_station", _stops(plan)),
        "calendar.txt": _table(
            f"service_id {' '.join(WEEKDAYS)} start_date end_date", [(_SERVICE, *[1] * 7, *days)]
        ),
        "trips.txt": _table("route_id service_id trip_id trip_headsign block_id plan_line", trips),
        "stop_times.txt": _table(
            "trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type plan_stop",
            calls,
        ),
    }


def _agencies(plan: LinePlan) -> dict[Agency, int]:
    if not plan.agencies:
        log.warning("the plan has no [[agency]], so the feed gets a placeholder in the time zone UTC")
    listed = plan.agencies or (Agency(plan.name or "Transit"),)
    return {agency: number for number, agency in enumerate(dict.fromkeys(listed), 1)}


def _route(line: Line, agencies: dict[Agency, int]) -> tuple[object, ...]:
    """Its name in the plan, and then its row. A route that goes by its long name has no short one."""
    name = line.route or line.name
    agency = next((number for agency, number in agencies.items() if agency.name == line.agency), 1)
    return (
        name,
        line.short_name or ("" if line.long_name and name.startswith(line.long_name) else name),
        line.long_name,
        MODES["bus"][0] if line.route_type is None else line.route_type,
        line.color,
        line.text_color,
        agency,
    )


def _stop_id(rule: StopRule) -> str:
    return rule.id or rule.name


def _stops(plan: LinePlan) -> list[tuple[object, ...]]:
    rules = list(plan.rules.values())
    placed = [(rule.lat, rule.lon) for rule in rules if rule.lat is not None and rule.lon is not None]
    if len(placed) < len(rules):
        log.warning(
            "%d stops have no lat and lon, so the feed gives them placeholders", len(rules) - len(placed)
        )
    # Validators reject positions next to 0, 0.
    near_lat, near_lon = placed[0] if placed else (10.0, -30.0)
    rows: dict[str, tuple[object, ...]] = {}
    stop_ids = set(map(_stop_id, rules))
    for number, rule in enumerate(rules):
        made_up = round(near_lat + number % 30 / 1000, 6), round(near_lon + number // 30 / 1000, 6)
        position = made_up if rule.lat is None or rule.lon is None else (rule.lat, rule.lon)
        parent = rule.station and (f"station {rule.station}" if rule.station in stop_ids else rule.station)
        if parent:
            rows.setdefault(parent, (parent, rule.station_name or rule.label or rule.name, *position, 1, ""))
        rows.setdefault(_stop_id(rule), (_stop_id(rule), rule.label or rule.name, *position, 0, parent))
    return list(rows.values())


def _table(header: str, rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([header.split(), *rows])
    return text.getvalue()
