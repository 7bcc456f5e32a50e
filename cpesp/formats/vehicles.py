"""Vehicle types in, and circulations out."""

from collections.abc import Collection, Sequence
from operator import itemgetter
from typing import Any

from cpesp.formats.files.text import TextFile, normal_text
from cpesp.formats.tables.rows import split_rows
from cpesp.formats.tables.sheet import sheet_text
from cpesp.formats.tables.table import Column, Table
from cpesp.model.circulations import Circulation
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.words import typed

_TYPES = (
    Column("line", "text", "line_id route"),
    Column("type", "text", "vehicle vehicle_type"),
    Column("turnaround", "number", "min_turnaround", default=None),
)
_HEADER = (
    "circulation",
    "vehicles",
    "trip",
    "from",
    "departure",
    "to",
    "duration",
    "turnaround",
    "empty run to",
    "next trip",
)


def read_vehicle_types(file: TextFile, lines: Collection[str]) -> dict[str, Any]:
    """As the assumptions `vehicle_types` and `turnarounds`."""

    def row(line: str, kind: str, turnaround: int | None) -> tuple[str, str, int | None]:
        if normal_text(line) not in lines:
            raise InputError(f"there is no line {quoted(line)}{suggestion(line, lines)}")
        if (turnaround or 0) < 0:
            raise InputError("a turnaround must not be negative")
        return normal_text(line), normal_text(kind), turnaround

    found = split_rows(file, trailing_comments=False)
    table = Table(file.name, found, _TYPES)
    # No cell need be a number, so a table without a header is all data.
    table.rows = table.rows if table.header else [each for each in found if not each.commented]
    rows = table.unique(row, itemgetter(0), "line")
    if not rows:
        raise InputError("expected rows of line; type; turnaround", file.name, 1)
    return {
        "vehicle_types": {line: kind for line, kind, _ in rows},
        "turnarounds": {line: minutes for line, _, minutes in rows if minutes is not None},
    }


def circulations_text(circulations: Sequence[Circulation], scale: int) -> str:
    rows = [
        (
            *(number, vehicles, trip.name, trip.origin, typed(departure, scale), trip.destination),
            *(typed(duration, scale), typed(turnaround, scale)),
            trip.ready_at if trip.ready_at != trip.destination else None,
            following.trip.name,
        )
        for number, (duties, vehicles) in enumerate(circulations, 1)
        for (trip, departure, duration, turnaround), following in zip(duties, duties[1:] + duties[:1])
    ]
    return sheet_text([_HEADER, *rows])
