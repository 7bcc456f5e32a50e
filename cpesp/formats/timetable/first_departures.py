"""Timetables of fixed lines: `line; first departure`, and perhaps `; Hub: 1 2` for its trains' platforms."""

import re
from collections import defaultdict
from operator import itemgetter
from typing import Any

from cpesp.formats.files.atomic import lines
from cpesp.formats.files.text import TextFile, normal_text
from cpesp.formats.tables.cells import format_text, parse_integer
from cpesp.formats.tables.rows import split_rows
from cpesp.formats.tables.table import Column, Table
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.numbers import Number
from cpesp.model.plan.capacities import platform_rules
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Timetable
from cpesp.model.times import whole_time
from cpesp.model.words import typed

_COLUMNS = (Column("line", "text", "name"), Column("first departure", "number", "departure time minute"))
_PLATFORMS = Column("platforms", "text", "platform", default="")


def read_first_departures(file: TextFile, plan: Plan) -> dict[Any, int]:
    names, calls, platforms = [line.name for line in plan.lines], _platform_keys(plan), dict[Any, int]()

    def pair(name: str, minute: Number, listed: str = "") -> tuple[str, int]:
        if (name := normal_text(name)) not in plan.services:
            raise InputError(f"the plan has no line {quoted(name)}{suggestion(name, names)}")
        numbers = [part.rpartition(":")[2].split() for part in listed.split("|")] if listed else []
        if numbers and list(map(len, numbers)) != [len(keys) for keys in calls[name].values()]:
            example = _listed(calls[name], defaultdict(lambda: 1))
            raise InputError(f"line {quoted(name)} needs a platform for each train, as in {quoted(example)}")
        for keys, own in zip(calls[name].values(), numbers):
            platforms.update(zip(keys, map(parse_integer, own)))
        return name, whole_time(minute, plan.scale)

    rows = split_rows(file, trailing_comments=not any("#" in name for name in names))
    table = Table(file.name, rows, (*_COLUMNS, _PLATFORMS) if calls else _COLUMNS)
    first = dict(table.unique(pair, itemgetter(0), "line"))
    for name in names:
        if name not in first:
            cause = f"the file ends without a first departure for line {quoted(name)}"
            raise InputError(cause, file.name, rows[-1].line if rows else 1)
    return first | platforms


def first_departures_text(plan: Plan, timetable: Timetable) -> str:
    calls = _platform_keys(plan)
    rows = (
        (format_text(line.name), typed(timetable[line.name] % line.interval, plan.scale))
        + ((format_text(_listed(calls[line.name], timetable)),) if line.name in calls else ())
        for line in plan.lines
    )
    return lines("# line; first departure" + "; platforms" * bool(calls), rows)


def _platform_keys(plan: Plan) -> dict[str, dict[tuple[int, str], list[Any]]]:
    """By line, and by position and station: one for each train of the common period."""
    keys: dict[str, dict[tuple[int, str], list[Any]]] = defaultdict(lambda: defaultdict(list))
    found = (
        (d.arrival.position, station.stop, d) for station in platform_rules(plan) for d in station.dwellings
    )
    for position, station, dwelling in sorted(found, key=itemgetter(0)):
        keys[dwelling.arrival.line][position, station].append(dwelling.platform_key)
    return keys


def _listed(calls: dict[tuple[int, str], list[Any]], timetable: Timetable) -> str:
    """Nothing, if some train has found no platform."""
    try:
        return " | ".join(
            f"{re.sub('[|#]', ' ', station)}: {' '.join(str(timetable[key]) for key in keys)}"
            for (_, station), keys in calls.items()
        )
    except KeyError:
        return ""
