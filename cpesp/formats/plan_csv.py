"""Line plans in spreadsheets: lines.csv, and optionally requirements.csv and stops.csv."""

import logging
import re
from collections.abc import Iterable, Sequence

from cpesp.formats.cells import parse_flag, parse_integer
from cpesp.formats.plan_builder import PlanBuilder, located
from cpesp.formats.rows import split_rows
from cpesp.formats.sheet import sheet_text
from cpesp.formats.table import Column, find_columns, headed_table, normal_name, optional_column
from cpesp.formats.text import TextFile, normal_text
from cpesp.model.errors import InputError, quoted
from cpesp.model.lineplan import PRIORITY_WEIGHTS, Line, LinePlan, Requirement, StopRule
from cpesp.model.numbers import Number, exact_text

log = logging.getLogger("cpesp")
LINES, REQUIREMENTS, STOPS = "lines.csv", "requirements.csv", "stops.csv"


_CALLS = (
    optional_column("line", aliases="name"),
    optional_column("interval", "integer"),
    Column("stop", "text", positional=False),
    optional_column("run", "integer", "running_time"),
)
_WHOLE_LINES = (
    Column("line", "text", "name", positional=False),
    Column("interval", "integer", positional=False),
    Column("stops", "text", positional=False),
    optional_column("run", aliases="runs running_times", default=""),
)
_REQUIREMENTS = (
    Column("line", "text", positional=False),
    Column("stop", "text", positional=False),
    Column("from", "integer", "min lower earliest", positional=False),
    optional_column("to", "integer", "max upper latest"),
    Column("priority", "text", positional=False),
    optional_column("after"),
    optional_column("after_stop"),
    optional_column("visit", "integer", default=1),
    optional_column("after_visit", "integer", default=1),
    optional_column("wish", default=""),
)
_STOPS = (
    Column("stop", "text", "name", positional=False),
    Column("weight", "number", default=1, positional=False),
    optional_column("exempt", default=""),
    optional_column("capacity", "integer"),
)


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
    blocks: list[tuple[int, str, list[tuple[int, int | None, str, int | None]]]] = []
    for number, (name, interval, stop, run) in table.build(lambda *values: values):
        if name and (not blocks or blocks[-1][1] != normal_text(name)):
            blocks.append((number, normal_text(name), []))
        if not blocks:
            raise InputError("line is missing", file.name, number)
        blocks[-1][2].append((number, interval, normal_text(stop), run))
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


def plan_csv_files(plan: LinePlan) -> dict[str, str]:
    if (
        plan.allow_simultaneous
        or plan.priority_weights != PRIORITY_WEIGHTS
        or any(any(line.dwell) for line in plan.lines)
    ):
        raise InputError("CSV has no place for allow_simultaneous, [priorities] or dwell times; write TOML")
    if plan.agencies or any(line.today is not None or line.route for line in plan.lines):
        log.warning("the CSV files leave out today's timetable and the details for GTFS")
    calls = (
        (line.name, line.interval, stop, run)
        for line in plan.lines
        for stop, run in zip(line.stops, (*line.run, None))
    )
    requirements = (
        (
            r.line,
            r.stop,
            *r.between,
            r.priority,
            r.after,
            r.after_stop,
            r.visit,
            r.after_visit,
            "yes" * r.wish,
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


def _line_of_calls(name: str, calls: list[tuple[int, int | None, str, int | None]], file: str) -> Line:
    """The blank among the running times says whether they lead to a stop or away from it."""
    intervals = {interval for _, interval, _, _ in calls if interval is not None}
    if len(intervals) != 1:
        raise InputError(f"line {quoted(name)} needs one interval, not {len(intervals)}")
    first, last = calls[0][3], calls[-1][3]
    leading_to = last is not None and (first is None or (first == 0 and last != 0))
    if last and not leading_to:
        raise InputError(
            "run is the time to the next stop, so leave it blank at a line's last stop", file, calls[-1][0]
        )
    runs = []
    for number, _, _, run in calls[1:] if leading_to else calls[:-1]:
        if run is None:
            raise InputError("run is missing", file, number)
        runs.append(run)
    return Line(name, intervals.pop(), tuple(stop for _, _, stop, _ in calls), tuple(runs))


def _whole_line(name: str, interval: int, stops: str, run: str) -> Line:
    runs = tuple(map(parse_integer, re.findall(r"[^\s|;,>]+", run)))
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
    )


def _sheet(columns: Sequence[Column], rows: Iterable[Sequence[object]]) -> str:
    return sheet_text([[column.name for column in columns], *rows])
