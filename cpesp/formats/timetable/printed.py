"""Timetables for people: a trip table for each line, and the departures at each stop."""

import re

from cpesp.formats.tables.sheet import sheet_text
from cpesp.model.plan.hours import Hours, clock, line_starts
from cpesp.model.plan.lines import FirstDepartures, LinePlan


def file_name(number: int, name: str, ending: str) -> str:
    """Safe on every system. The number keeps apart names that differ only in what is dropped."""
    words = re.findall(r"[^\W_]+", name)
    return f"{number:03}-{'-'.join(words)[:50]}{ending}"


def printed_files(plan: LinePlan, first: FirstDepartures, hours: Hours, separator: str) -> dict[str, str]:
    files, departures = {}, []
    for number, line in enumerate(plan.lines, 1):
        starts = line_starts(line, first[line.name], hours)
        rows = [[call.stop, *(clock(start + call.offset) for start in starts)] for call in line.calls]
        header = [line.name, *(f"trip {trip}" for trip in range(1, len(starts) + 1))]
        files[f"trips/{file_name(number, line.name, '.csv')}"] = sheet_text([header, *rows], separator)
        departures += [
            (call.stop, start + call.offset, line.name, line.stops[-1])
            for call in line.calls[:-1]
            if call.boards
            for start in starts
        ]
    listed = ((stop, clock(time), line, destination) for stop, time, line, destination in sorted(departures))
    files["departures.csv"] = sheet_text([("stop", "time", "line", "destination"), *listed], separator)
    return files
