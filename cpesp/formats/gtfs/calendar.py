"""Which services run on which days."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from cpesp.formats.cells import parse_integer
from cpesp.formats.gtfs.tables import FeedTables
from cpesp.model.errors import InputError, quoted

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MIDWEEK, _WORKDAYS, _ANY_DAY = range(1, 4), range(5), range(7)
_DAYS_CONSIDERED = 400


class _Pattern(NamedTuple):
    first: int
    last: int
    weekdays: tuple[bool, ...]

    def covers(self, day: int) -> bool:
        return self.first <= day <= self.last and self.weekdays[(day - 1) % 7]


@lru_cache(maxsize=4096)
def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{quoted(text)} is not a date such as 2026-03-24 or 20260324") from None


class Calendar:
    """Days are ordinals."""

    def __init__(self, feed: FeedTables) -> None:
        if not feed.has("calendar.txt") and not feed.has("calendar_dates.txt"):
            raise InputError("the feed has neither calendar.txt nor calendar_dates.txt", feed.path)
        self._path = feed.path
        self._patterns = dict(
            feed.read("calendar.txt", _pattern, ("service_id", "start_date", "end_date", *WEEKDAYS))
        )
        self._exceptions: dict[int, dict[str, bool]] = defaultdict(dict)
        for service, day, runs in feed.read(
            "calendar_dates.txt", _exception, ("service_id", "date", "exception_type")
        ):
            self._exceptions[day][service] = runs

    def services_on(self, day: int) -> set[str]:
        running = {service: pattern.covers(day) for service, pattern in self._patterns.items()}
        return {service for service, runs in (running | self._exceptions.get(day, {})).items() if runs}

    def normal_weekday(self, trips_of: Mapping[str, int]) -> date:
        """The first midweek day with the commonest number of trips among the busier half, so no holiday."""
        trips_on = self._trips_by_day(trips_of)
        for weekdays in (_MIDWEEK, _WORKDAYS, _ANY_DAY):
            days = sorted(day for day, trips in trips_on.items() if trips and (day - 1) % 7 in weekdays)
            if days:
                counts = sorted((trips_on[day] for day in days), reverse=True)
                busy = [count for count in counts[: (len(counts) + 1) // 2] if 5 * count >= 4 * counts[0]]
                usual = Counter(busy).most_common(1)[0][0]
                return date.fromordinal(next(day for day in days if trips_on[day] == usual))
        raise InputError("no trip runs on any day", self._path)

    def _trips_by_day(self, trips_of: Mapping[str, int]) -> dict[int, int]:
        by_pattern: Counter[_Pattern] = Counter()
        for service, pattern in self._patterns.items():
            by_pattern[pattern] += trips_of.get(service, 0)
        days = set(self._exceptions)
        for pattern, _ in by_pattern.most_common(20):
            days.update(range(pattern.first, min(pattern.last + 1, pattern.first + _DAYS_CONSIDERED)))
        totals = {
            day: sum(trips for pattern, trips in by_pattern.items() if pattern.covers(day)) for day in days
        }
        for day, changes in self._exceptions.items():
            for service, runs in changes.items():
                usually = service in self._patterns and self._patterns[service].covers(day)
                totals[day] += (runs - usually) * trips_of.get(service, 0)
        return totals


def _pattern(service: str, first: str, last: str, *flags: str) -> tuple[str, _Pattern]:
    weekdays = tuple(bool(flag) and parse_integer(flag) == 1 for flag in flags)
    return service, _Pattern(parse_date(first).toordinal(), parse_date(last).toordinal(), weekdays)


def _exception(service: str, day: str, kind: str) -> tuple[str, int, bool]:
    if (number := parse_integer(kind)) not in (1, 2):
        raise InputError(f"exception_type must be 1 or 2, not {quoted(kind)}")
    return service, parse_date(day).toordinal(), number == 1
