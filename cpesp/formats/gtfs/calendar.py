"""A feed's dates, times and calendar."""

import re
from collections import defaultdict
from datetime import date
from functools import lru_cache

from cpesp.formats.gtfs.tables import FeedTables
from cpesp.formats.tables.cells import parse_integer
from cpesp.model.errors import InputError, quoted
from cpesp.model.gtfs.calendar import Calendar, WeeklyPattern
from cpesp.model.plan.hours import Hours

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = re.compile(r"(\d{1,3}):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?(?:\s*([ap])\.?m\.?)?", re.IGNORECASE)
_DOTTED_DATE = re.compile(r"(\d{1,2})\.(\d{1,2})\.(\d{4})")
_LATEST_MINUTE = 48 * 60


@lru_cache(maxsize=4096)
def parse_date(text: str) -> date:
    try:
        if dotted := _DOTTED_DATE.fullmatch(text):
            return date(*map(int, dotted.groups()[::-1]))
        return date.fromisoformat(text.removesuffix(".0").replace("/", "-"))
    except ValueError:
        raise InputError(f"{quoted(text)} is not a date such as 2026-03-24 or 20260324") from None


def parse_hours(text: str) -> Hours:
    match = re.fullmatch(r"\s*(\d{1,2})(?::([0-5]\d))?\s*[-–]\s*(\d{1,2})(?::([0-5]\d))?\s*", text)
    if match is None:
        raise InputError(f"{quoted(text)} is not a stretch of time such as 07:00-19:00")
    start, end = (60 * int(match[at]) + int(match[at + 1] or 0) for at in (1, 3))
    end += 24 * 60 if end < start else 0
    if not start < end <= _LATEST_MINUTE:
        raise InputError(f"{quoted(text)} must end after it starts, and by 48:00")
    return Hours(start, end)


def parse_time(text: str) -> int:
    """Seconds of the service day, which may last past 24:00."""
    match = _TIME.fullmatch(text)
    if match is None or (match[4] and not 1 <= int(match[1]) <= 12):
        raise InputError(f"{quoted(text)} is not a time such as 7:05:00")
    hours = int(match[1]) % 12 + 12 * (match[4].lower() == "p") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + round(float((match[3] or "0").replace(",", ".")))


def read_calendar(tables: FeedTables) -> Calendar:
    if not tables.has("calendar.txt") and not tables.has("calendar_dates.txt"):
        raise InputError("the feed has neither calendar.txt nor calendar_dates.txt", tables.path)
    patterns = defaultdict(set)
    columns = ("service_id", "start_date", "end_date", *WEEKDAYS)
    for service, pattern in tables.read("calendar.txt", _pattern, columns):
        patterns[pattern].add(service)
    exceptions: dict[int, dict[str, bool]] = defaultdict(dict)
    for service, (day, runs) in tables.read(
        "calendar_dates.txt", _exception, ("service_id", "date", "exception_type")
    ):
        exceptions[day][service] = runs
    return Calendar(
        {pattern: frozenset(services) for pattern, services in patterns.items()}, dict(exceptions)
    )


def _pattern(service: str, first: str, last: str, *flags: str) -> tuple[str, WeeklyPattern]:
    weekdays = tuple(flag == "1" or (flag not in ("", "0") and parse_integer(flag) == 1) for flag in flags)
    return service, WeeklyPattern(parse_date(first).toordinal(), parse_date(last).toordinal(), weekdays)


def _exception(service: str, day: str, kind: str) -> tuple[str, tuple[int, bool]]:
    return service, _day_and_change(day, kind)


@lru_cache(maxsize=4096)
def _day_and_change(day: str, kind: str) -> tuple[int, bool]:
    if (number := parse_integer(kind)) not in (1, 2):
        raise InputError(f"exception_type must be 1 or 2, not {quoted(kind)}")
    return parse_date(day).toordinal(), number == 1
