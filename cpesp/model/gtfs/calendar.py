"""Which services of a feed run on which days. Days are ordinals."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cached_property
from typing import NamedTuple

from attrs import frozen

_MIDWEEK, _WORKDAYS, _ANY_DAY = range(1, 4), range(5), range(7)
_DAYS_CONSIDERED = 400


class WeeklyPattern(NamedTuple):
    first: int
    last: int
    weekdays: tuple[bool, ...]

    def covers(self, day: int) -> bool:
        return self.first <= day <= self.last and self.weekdays[(day - 1) % 7]


@frozen
class Calendar:
    patterns: Mapping[WeeklyPattern, frozenset[str]]  # the services that have it
    exceptions: Mapping[int, Mapping[str, bool]]  # by day: whether a service runs, whatever its pattern

    def services_on(self, day: int) -> frozenset[str]:
        usual = frozenset[str]().union(*(s for pattern, s in self.patterns.items() if pattern.covers(day)))
        changes = self.exceptions.get(day, {})
        return usual.difference(changes).union(service for service, runs in changes.items() if runs)

    def normal_weekday(self, trips_of: Mapping[str, int]) -> date | None:
        """The first midweek day with the commonest number of trips among the busier half, so no holiday."""
        trips_on = {day: sum(trips_of.get(s, 0) for s in services) for day, services in self.days.items()}
        for weekdays in (_MIDWEEK, _WORKDAYS, _ANY_DAY):
            days = sorted(day for day, trips in trips_on.items() if trips and (day - 1) % 7 in weekdays)
            if days:
                counts = sorted((trips_on[day] for day in days), reverse=True)
                busy = [count for count in counts[: (len(counts) + 1) // 2] if 5 * count >= 4 * counts[0]]
                usual = Counter(busy).most_common(1)[0][0]
                return date.fromordinal(next(day for day in days if trips_on[day] == usual))
        return None

    @cached_property
    def days(self) -> dict[int, frozenset[str]]:
        """In order. Each set of services that ever runs is here, and so is each pair of successive days.

        Of patterns that last for years, only the first year and the weeks round each change are listed.
        """
        changes = {*self.exceptions, *(day for p in self.patterns for day in (p.first, p.last))}
        spans: Iterable[range] = (
            *(range(day - 8, day + 9) for day in changes),
            *(range(p.first, min(p.last, p.first + _DAYS_CONSIDERED)) for p in self.patterns),
        )
        known: dict[frozenset[str], frozenset[str]] = {}
        found = ((day, self.services_on(day)) for day in sorted({day for span in set(spans) for day in span}))
        return {day: known.setdefault(services, services) for day, services in found if services}
