"""Timetables of railway plans: `event; time`, with a dash for the events of a train that doesn't run."""

import re
from operator import itemgetter

from cpesp.formats.files.atomic import lines
from cpesp.formats.files.text import TextFile
from cpesp.formats.tables.cells import parse_integer
from cpesp.formats.tables.table import Column, table_of
from cpesp.model.errors import InputError
from cpesp.model.network import EventTimes
from cpesp.model.plan.railway import RailPlan

_NO_TIME = ("-", "–", "—", "'-")
# Where a spreadsheet has moved the columns, a time's comment is followed by more cells.
_COMMENT_IN_A_CELL = re.compile(r"(?<=[\d–—-])[ \xa0]+#[^;,\t\"\n]*: (?:departure|arrival|pass) [^;,\t\"\n]*")
_COLUMNS = (Column("event", "integer", "event_id event_index id"), Column("time", "text", "minute"))


def read_rail_times(file: TextFile, plan: RailPlan) -> dict[int, int]:
    trip_of = {event.id: trip for trip in plan.trips for event in trip.events}
    table = table_of(TextFile(file.name, _COMMENT_IN_A_CELL.sub("", file.text)), _COLUMNS)

    def pair(id: int, time: str) -> tuple[int, int | None]:
        if id not in trip_of:
            raise InputError(f"the plan has no event {id}")
        time = time.partition("#")[0].strip()  # a spreadsheet may have put the comment inside the quotes
        return id, None if time in _NO_TIME else parse_integer(time)

    given = dict(table.unique(pair, itemgetter(0), "event"))
    if missing := trip_of.keys() - given.keys():
        end = table.rows[-1].line if table.rows else 1
        raise InputError(f"the file ends without a time or a dash for event {min(missing)}", file.name, end)
    for (id, time), row in zip(given.items(), table.rows):
        if (time is None) != (given[trip_of[id].legs[0].leaves.id] is None):
            raise InputError(f"train {trip_of[id].name} has both times and dashes", file.name, row.line)
    return {id: time for id, time in given.items() if time is not None}


def rail_times_text(plan: RailPlan, times: EventTimes) -> str:
    """The words after each time are a comment, which no spreadsheet splits into a cell of its own."""
    rows = (
        (event.id, f"{times[event.id] % plan.period if event.id in times else '-'}  # {words}")
        for trip in plan.trips
        for event in trip.events
        for words in [re.sub(r'[;,"\t]', " ", f"{trip.name}: {event.kind} {event.stop}")]
    )
    return lines("# event; time", rows)
