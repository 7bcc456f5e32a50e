"""Line plans in spreadsheets: lines.csv, and optionally requirements.csv and stops.csv."""

import logging
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from cpesp.formats.files.text import TextFile, normal_text
from cpesp.formats.plan.builder import PlanBuilder
from cpesp.formats.tables.cells import parse_flag, parse_number
from cpesp.formats.tables.rows import split_rows
from cpesp.formats.tables.sheet import sheet_text
from cpesp.formats.tables.table import Column, find_columns, headed_table, normal_name, optional_column
from cpesp.model.errors import InputError, located, quoted
from cpesp.model.numbers import Number, exact_text
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import Requirement
from cpesp.model.plan.stops import StopRule, call_names
from cpesp.model.words import listed, typed

log = logging.getLogger("cpesp")
LINES, REQUIREMENTS, STOPS = "lines.csv", "requirements.csv", "stops.csv"
_ONLY_IN_TOML = (
    "allow_simultaneous",
    "priority_weights",
    "demand",
    "stations",
    "tracks",
    "headway",
    "transfer",
    "symmetry",
)
_LINE_KEYS_ONLY_IN_TOML = ("skip", "dwell_at", "ring", "symmetry", "vehicle", "turnaround")


_CALLS = (
    optional_column("line", aliases="name"),
    optional_column("interval", "number"),
    Column("stop", "text", positional=False),
    optional_column("run", "number", "running_time"),
    optional_column("dwell", "number", default=0),
    optional_column("only", default=""),
)
_WHOLE_LINES = (
    Column("line", "text", "name", positional=False),
    Column("interval", "number", positional=False),
    Column("stops", "text", positional=False),
    optional_column("run", aliases="runs running_times", default=""),
)
_REQUIREMENTS = (
    Column("line", "text", positional=False),
    Column("stop", "text", positional=False),
    Column("from", "number", "min lower earliest", positional=False),
    optional_column("to", "number", "max upper latest"),
    Column("priority", "text", positional=False),
    optional_column("after"),
    optional_column("after_stop"),
    optional_column("visit", "integer", default=1),
    optional_column("after_visit", "integer", default=1),
    optional_column("wish", default=""),
    *(optional_column(f"{prefix}towards") for prefix in ("", "after_")),
    *(optional_column(f"{prefix}event", default="departure") for prefix in ("", "after_")),
    *(optional_column(f"{prefix}train", "integer") for prefix in ("", "after_")),
)
_STOPS = (
    Column("stop", "text", "name", positional=False),
    Column("weight", "number", default=1, positional=False),
    optional_column("exempt", default=""),
    optional_column("capacity", "integer"),
)


class _CallRow(NamedTuple):
    number: int
    interval: int | None
    stop: str
    run: int | None
    dwell: int
    only: str


def is_lines_table(file: TextFile) -> bool:
    opening = TextFile(file.name, "\n".join(file.text[:20_000].split("\n")[:30]))
    words = {"line", "name", "interval", "stop", "stops", "run"}
    rows = split_rows(opening, trailing_comments=False)
    return any(len(words & set(map(normal_name, row.cells))) >= 3 for row in rows)


def read_lines(file: TextFile, builder: PlanBuilder) -> None:
    """A row for each call, or a row for each line with its stops and running times as lists."""
    if any(find_columns(row.cells, _WHOLE_LINES) for row in split_rows(file, trailing_comments=False)[:30]):
        for number, line in headed_table(file, _WHOLE_LINES).build(_whole_line):
            builder.add_line(line, (file.name, number))
        return
    table = headed_table(file, _CALLS)
    blocks: list[tuple[int, str, list[_CallRow]]] = []
    for number, (name, interval, stop, run, dwell, only) in table.build(lambda *values: values):
        if only.lower() not in ("", "arrival", "departure"):
            raise InputError(
                f"only must be arrival, departure or blank, not {quoted(only)}", file.name, number
            )
        if name and (not blocks or blocks[-1][1] != normal_text(name)):
            blocks.append((number, normal_text(name), []))
        if not blocks:
            raise InputError("line is missing", file.name, number)
        blocks[-1][2].append(_CallRow(number, interval, normal_text(stop), run, dwell, only.lower()))
    for number, name, calls in blocks:
        with located((file.name, number)):
            builder.add_line(_line_of_calls(name, calls, file.name), (file.name, number))


def read_requirements(file: TextFile, builder: PlanBuilder) -> None:
    for number, requirement in headed_table(file, _REQUIREMENTS).build(_requirement):
        builder.add_requirement(requirement, (file.name, number))


def read_stops(file: TextFile, builder: PlanBuilder) -> None:
    def rule(stop: str, weight: Number, exempt: str, capacity: int | None) -> StopRule:
        return StopRule(normal_text(stop), weight, parse_flag(exempt), capacity=capacity)

    for number, made in headed_table(file, _STOPS).build(rule):
        builder.add_rule(made, (file.name, number))


def plan_csv_files(plan: Plan) -> dict[str, str]:
    scale, usual = plan.scale, LinePlan(())
    unsaid = [
        key for key in _ONLY_IN_TOML if plan.as_typed().get(key, getattr(plan, key)) != getattr(usual, key)
    ]
    unsaid += [
        key
        for key in _LINE_KEYS_ONLY_IN_TOML
        if any(getattr(line, key) not in (None, (), {}, False) for line in plan.lines)
    ]
    if unsaid or not plan.fixed or any(line.symmetry == 0 for line in plan.lines):
        raise InputError(
            f"CSV has no place for {listed(unsaid or ['ranges of times or symmetry'], 'or')}; write TOML"
        )
    if plan.agencies or any(line.today is not None or line.route for line in plan.lines):
        log.warning("the CSV files leave out today's timetable and the details for GTFS")
    calls = (
        (
            line.name,
            typed(line.interval, scale),
            call.stop,
            run,
            typed(call.dwell, scale) if call.dwell else None,
            only,
        )
        for line in plan.lines
        for call, run in zip(
            line.calls, (*(typed(b.offset - a.offset, scale) for a, b in pairwise(line.calls)), None)
        )
        for only in ["arrival" * (not call.boards) or "departure" * (not call.alights)]
    )
    requirements = (
        (
            r.line,
            r.stop,
            *(typed(end, scale) for end in r.between),
            r.priority,
            r.after,
            r.after_stop,
            r.visit,
            r.after_visit,
            "yes" * r.wish,
            *(r.towards, r.after_towards, r.event, r.after and r.after_event, r.train, r.after_train),
        )
        for r in plan.requirements
    )
    rules = (
        (rule.name, exact_text(rule.weight), "yes" * rule.exempt, rule.capacity) for rule in plan.stop_rules
    )
    return {
        LINES: _sheet(_CALLS, calls),
        REQUIREMENTS: _sheet(_REQUIREMENTS, requirements),
        STOPS: _sheet(_STOPS, rules),
    }


def _line_of_calls(name: str, calls: list[_CallRow], file: str) -> Line:
    """The blank among the running times says whether they lead to a stop or away from it."""
    intervals = {call.interval for call in calls if call.interval is not None}
    if len(intervals) != 1:
        raise InputError(f"line {quoted(name)} needs one interval, not {len(intervals)}")
    first, last = calls[0].run, calls[-1].run
    leading_to = last is not None and (first is None or (first == 0 and last != 0))
    if last and not leading_to:
        raise InputError(
            "run is the time to the next stop, so leave it blank at a line's last stop", file, calls[-1][0]
        )
    runs = []
    for number, _, _, run, _, _ in calls[1:] if leading_to else calls[:-1]:
        if run is None:
            raise InputError("run is missing", file, number)
        runs.append(run)
    stops, dwell = tuple(call.stop for call in calls), tuple(call.dwell for call in calls)
    arrivals, departures = (
        call_names(stops, {at for at, call in enumerate(calls) if call.only == only})
        for only in ("arrival", "departure")
    )
    return Line(
        name,
        intervals.pop(),
        stops,
        tuple(runs),
        dwell=dwell if any(dwell) else (),
        arrival_only=arrivals,
        departure_only=departures,
    )


def _whole_line(name: str, interval: int, stops: str, run: str) -> Line:
    runs = tuple(map(parse_number, re.findall(r"[^\s|;,>]+", run)))
    splits = (stops.split(mark) for mark in ("|", ">", ";", ",", None))
    names = next((names for names in splits if len(names) == len(runs) + 1), re.split(r"[|>;,]", stops))
    return Line(normal_text(name), interval, tuple(map(normal_text, names)), runs)


def _requirement(
    line: str,
    stop: str,
    low: int,
    high: int | None,
    priority: str,
    after: str | None,
    after_stop: str | None,
    visit: int,
    after_visit: int,
    wish: str,
    towards: str | None,
    after_towards: str | None,
    event: str,
    after_event: str,
    train: int | None,
    after_train: int | None,
) -> Requirement:
    return Requirement(
        line=normal_text(line),
        stop=normal_text(stop),
        between=(low, low if high is None else high),
        priority=priority.lower(),
        after=after and normal_text(after),
        after_stop=after_stop and normal_text(after_stop),
        visit=visit,
        after_visit=after_visit,
        wish=parse_flag(wish),
        towards=towards and normal_text(towards),
        after_towards=after_towards and normal_text(after_towards),
        event=event.lower(),
        after_event=after_event.lower(),
        train=train,
        after_train=after_train,
    )


def _sheet(columns: Sequence[Column], rows: Iterable[Sequence[object]]) -> str:
    return sheet_text([[column.name for column in columns], *rows])
