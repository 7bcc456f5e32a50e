"""PESPlib: `id; from; to; lower; upper; weight`, optionally under `activities events period`."""

import logging
import re
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from cpesp.formats.files.atomic import lines
from cpesp.formats.files.text import TextFile
from cpesp.formats.tables.cells import looks_numeric, parse_integer
from cpesp.formats.tables.network import ACTIVITY_BOUNDS, ACTIVITY_ID, single_period
from cpesp.formats.tables.rows import Row, split_rows
from cpesp.formats.tables.table import Column, Table
from cpesp.model.errors import InputError
from cpesp.model.limits import require_period, require_size
from cpesp.model.network import Activity, Event, EventNetwork
from cpesp.model.numbers import exact_text

log = logging.getLogger("cpesp")
LIBRARY_PERIOD = 60
_COLUMNS = (ACTIVITY_ID, *ACTIVITY_BOUNDS, Column("weight", "number", "passengers"))
_ROW = r"(?:[0-9]{1,15}+; ?){5}[0-9]{1,15}+"
_PLAIN_ROW, _PLAIN_ROWS = re.compile(f"^{_ROW}$", re.MULTILINE), re.compile(rf"(?:\n{_ROW})*+\n*")


class _Counts(NamedTuple):
    line: int
    activities: int
    events: int
    period: int


def read_pesplib(file: TextFile, period: int | None = None) -> EventNetwork:
    """A file as a program wrote it is read in one go. With any fault, it is read again row by row."""
    if (first := _PLAIN_ROW.search(file.text)) and _PLAIN_ROWS.fullmatch(file.text, first.end()):
        with suppress(InputError):
            return _read(TextFile(file.name, file.text[: first.end()]), file.text[first.end() :], period)
    return _read(file, "", period)


def _read(file: TextFile, plain_rows: str, period: int | None) -> EventNetwork:
    rows = split_rows(file)
    try:
        require_size(0, len(rows) + plain_rows.count("\n"))
    except InputError as error:
        raise InputError(error.cause, file.name) from None
    counts = _take_counts(rows, file.name)
    if counts and period not in (None, counts.period):
        raise InputError(f"the file's period is {counts.period}, not {period}", file.name, counts.line)
    table = Table(file.name, rows, _COLUMNS)
    if not table.rows and counts is None:
        raise InputError("found no rows of the form id; from; to; lower; upper; weight", file.name, 1)
    activities = table.unique(Activity, attrgetter("id"), "activity")
    if plain_rows:
        if not (table.rows and table.in_standard_order) or '"' in file.text or len(table.rows) > 1:
            raise InputError("the rows may mean something else")
        numbers = map(int, plain_rows.replace(";", " ").split())
        activities += map(Activity, *[numbers] * len(_COLUMNS))
    events = {activity.tail for activity in activities} | {activity.head for activity in activities}
    if counts:
        events = _with_isolated(events, counts.events)
    period = counts.period if counts else period or LIBRARY_PERIOD
    network = EventNetwork(
        (Event(id, period) for id in sorted(events)), activities, name=Path(file.name).stem
    )
    if counts:
        _compare(counts, len(activities), len(events), file.name)
    return network


def pesplib_text(network: EventNetwork) -> str:
    header = f"{len(network.activities)} {len(network.events)} {single_period(network, 'PESPlib')}"
    used = {event for activity in network.activities for event in (activity.tail, activity.head)}
    if _with_isolated(used, len(network.events)) != {event.id for event in network.events}:
        log.warning("PESPlib can't name events without activities when ids have gaps; they are left out")
    return lines(
        header, ((a.id, a.tail, a.head, a.lower, a.upper, exact_text(a.weight)) for a in network.activities)
    )


def _take_counts(rows: list[Row], name: str) -> _Counts | None:
    """Removes the count line. A spreadsheet may have spread it over three cells."""
    for at, row in enumerate(rows):
        words = row.cells[0].split() if len(row.cells) == 1 else row.cells
        if row.commented or not all(map(looks_numeric, words)):
            continue
        if len(words) != 3:
            return None
        try:
            counts = _Counts(row.line, *map(parse_integer, words))
            require_size(counts.events, counts.activities)
            require_period(counts.period)
            if min(counts) < 0:
                raise InputError("the counts of activities and events can't be negative")
        except InputError as error:
            raise InputError(error.cause, name, row.line) from None
        del rows[at]
        return counts
    return None


def _compare(counts: _Counts, activities: int, events: int, name: str) -> None:
    if activities < counts.activities:
        cause = f"this line announces {counts.activities} activities but {activities} follow; is it cut off?"
        raise InputError(cause, name, counts.line)
    if activities > counts.activities or events > counts.events:
        log.warning("%s:%d: the file has more than this line announces; all of it is used", name, counts.line)


def _with_isolated(events: set[int], count: int) -> set[int]:
    """Events without an activity have known ids only if the numbering has no gaps."""
    first = 0 if 0 in events else 1
    numbering = range(first, first + count)
    return set(numbering) if all(event in numbering for event in events) else events
