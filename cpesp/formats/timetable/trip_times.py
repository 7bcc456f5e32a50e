"""Timetables with a time for each event: `event; time; platform`, and a dash where a train doesn't run."""

import re
from operator import itemgetter
from typing import Any

from cpesp.formats.files.atomic import lines
from cpesp.formats.files.text import TextFile
from cpesp.formats.tables.cells import parse_integer, parse_number
from cpesp.formats.tables.table import Column, table_of
from cpesp.model.errors import InputError
from cpesp.model.plan.capacities import platform_rules
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Timetable
from cpesp.model.times import whole_time
from cpesp.model.words import typed

_NO_TIME = ("-", "–", "—", "'-")
# Where a spreadsheet has moved the columns, a time's comment is followed by more cells.
_COMMENT_IN_A_CELL = re.compile(
    r"(?<=[\d–—-])[ \xa0]+#[^;,\t\"\n]*: (?:closed|departure|arrival|pass) [^;,\t\"\n]*"
)
_COLUMNS = (Column("event", "integer", "event_id event_index id"), Column("time", "text", "minute"))
_PLATFORM = Column("platform", "text", default="")


def read_trip_times(file: TextFile, plan: Plan) -> dict[Any, int]:
    trip_of = {event.id: trip for trip in plan.trips for event in trip.events}
    keys, platforms = _platform_keys(plan), dict[Any, int]()
    columns = (*_COLUMNS, _PLATFORM) if keys else _COLUMNS
    table = table_of(TextFile(file.name, _COMMENT_IN_A_CELL.sub("", file.text)), columns)

    def pair(id: int, time: str, platform: str = "") -> tuple[int, int | None]:
        if id not in trip_of:
            raise InputError(f"the plan has no event {id}")
        time = time.partition("#")[0].strip()  # a spreadsheet may have put the comment inside the quotes
        if platform := platform.partition("#")[0].strip():
            if id not in keys:
                raise InputError(f"event {id} is at no station with platforms")
            if platforms.setdefault(keys[id], parse_integer(platform)) != parse_integer(platform):
                raise InputError(f"train {trip_of[id].name} leaves from another platform than it arrived at")
        return id, None if time in _NO_TIME else whole_time(parse_number(time), plan.scale)

    given = dict(table.unique(pair, itemgetter(0), "event"))
    if missing := trip_of.keys() - given.keys():
        end = table.rows[-1].line if table.rows else 1
        raise InputError(f"the file ends without a time or a dash for event {min(missing)}", file.name, end)
    for (id, time), row in zip(given.items(), table.rows):
        if (time is None) != (given[trip_of[id].legs[0].leaves.id] is None):
            raise InputError(f"train {trip_of[id].name} has both times and dashes", file.name, row.line)
    return {id: time for id, time in given.items() if time is not None} | platforms


def trip_times_text(plan: Plan, times: Timetable) -> str:
    """The words after each row are a comment, which no spreadsheet splits into a cell of its own."""
    keys, rows = _platform_keys(plan), []
    for trip in plan.trips:
        for event in trip.events:
            time = typed(times[event.id] % plan.cycle, plan.scale) if event.id in times else "-"
            platform = f"; {times[key]}" if (key := keys.get(event.id)) in times else ""
            words = re.sub(r'[;,"\t]', " ", f"{trip.name}: {event.kind} {event.stop}")
            rows.append((event.id, f"{time}{platform}  # {words}"))
    return lines("# event; time" + "; platform" * bool(keys), rows)


def _platform_keys(plan: Plan) -> dict[int, Any]:
    """By event."""
    dwellings = (dwelling for station in platform_rules(plan) for dwelling in station.dwellings)
    return {call.event: each.platform_key for each in dwellings for call in (each.arrival, each.departure)}
