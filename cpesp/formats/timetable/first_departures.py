"""Timetables of line plans: `line; first departure`."""

from operator import itemgetter

from cpesp.formats.files.atomic import lines
from cpesp.formats.files.text import TextFile, normal_text
from cpesp.formats.tables.cells import format_text
from cpesp.formats.tables.rows import split_rows
from cpesp.formats.tables.table import Column, Table
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.plan.lines import FirstDepartures, LinePlan

_COLUMNS = (Column("line", "text", "name"), Column("first departure", "integer", "departure time minute"))


def read_first_departures(file: TextFile, plan: LinePlan) -> dict[str, int]:
    names = [line.name for line in plan.lines]
    known = set(names)

    def pair(name: str, minute: int) -> tuple[str, int]:
        if normal_text(name) not in known:
            raise InputError(f"the plan has no line {quoted(name)}{suggestion(name, names)}")
        return normal_text(name), minute

    rows = split_rows(file, trailing_comments=not any("#" in name for name in names))
    table = Table(file.name, rows, _COLUMNS)
    first = dict(table.unique(pair, itemgetter(0), "line"))
    for name in names:
        if name not in first:
            cause = f"the file ends without a first departure for line {quoted(name)}"
            raise InputError(cause, file.name, rows[-1].line if rows else 1)
    return first


def first_departures_text(plan: LinePlan, first: FirstDepartures) -> str:
    rows = ((format_text(line.name), first[line.name] % line.interval) for line in plan.lines)
    return lines("# line; first departure", rows)
