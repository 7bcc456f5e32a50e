"""The periodic rhythm that best describes the departures of one stopping pattern."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from cpesp.model.plan.hours import Hours

# Intervals that fit the clock keep a useful gcd with each other, so irregular service is rounded to them.
_CLOCK_INTERVALS = (2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 40, 60, 120)
_MOST_LINES = 8
# What a description is charged, in trips left out.
_ADDED_TRIP, _EXTRA_LINE, _MOVED_BY_A_GAP, _WOBBLE_MINUTES = 0.8, 0.45, 1.0, 1


class Rhythm(NamedTuple):
    """A line for each offset: 7 and 8 minutes in turn are two lines at 15."""

    interval: int
    offsets: tuple[int, ...]
    moved: tuple[int, ...]  # by how many minutes, for each trip that is kept
    left_out: int
    added: int

    def nearest_offset(self, time: int) -> int:
        return min(self.offsets, key=lambda o: min((time - o) % self.interval, (o - time) % self.interval))

    @property
    def misfit(self) -> float:
        gap = self.interval / len(self.offsets)
        moves = sum(
            minutes / gap * (_MOVED_BY_A_GAP if minutes > _WOBBLE_MINUTES else 0.3) for minutes in self.moved
        )
        return self.left_out + _ADDED_TRIP * self.added + _EXTRA_LINE * (len(self.offsets) - 1) + moves


def fit_rhythm(day: Sequence[int], hours: Hours) -> Rhythm:
    """`day` has all the day's departures in order, at least one of them within the hours."""
    inside = [time for time in day if hours.start <= time < hours.end]
    around = (
        [time for time in day if time < hours.start][-1:]
        + inside
        + [time for time in day if time >= hours.end][:1]
    )
    for times in (around, inside):
        gaps = {later - earlier for earlier, later in pairwise(times)}
        if len(times) >= 3 and len(gaps) == 1 and 0 < (gap := gaps.pop()) <= 720:
            exact = _rated(gap, (inside[0] % gap,), inside, hours)
            if not exact.added:
                return exact
    return min(_candidates(inside, hours), key=lambda rhythm: (round(rhythm.misfit, 6), rhythm.interval))


def _candidates(times: list[int], hours: Hours) -> Iterator[Rhythm]:
    length = hours.end - hours.start
    for interval in _CLOCK_INTERVALS:
        lines = len(times) * interval / length
        if interval > max(length, 60) or (lines < 0.6 and interval < 60):
            continue
        for count in {min(max(whole, 1), _MOST_LINES, interval) for whole in (int(lines), int(lines) + 1)}:
            for offsets in _offset_choices(times, interval, count):
                yield _rated(interval, offsets, times, hours)


def _offset_choices(times: list[int], interval: int, count: int) -> set[tuple[int, ...]]:
    """Evenly spaced ones, and each run of successive trips, centred on the trips that follow its lead."""
    choices = {
        tuple(sorted({(time + k * interval // count) % interval for k in range(count)})) for time in times
    }
    for at in range(len(times) - count + 1):
        centred = set()
        for time in times[at : at + count]:
            errors = ((other - time + interval // 2) % interval - interval // 2 for other in times)
            centred.add((time + median_low(e for e in errors if abs(e) * count * 2 < interval)) % interval)
        choices.add(tuple(sorted(centred)))
    return choices


def _rated(interval: int, offsets: tuple[int, ...], times: list[int], hours: Hours) -> Rhythm:
    """Each trip takes the nearest departure still free, nearest pairs first, if less than a gap away.

    Only departures within the hours count. Where whole intervals fill the hours, their two ends meet.
    """
    pairs, length = [], hours.end - hours.start
    for number, time in enumerate(times):
        for offset in offsets:
            before = time - (time - offset) % interval
            for slot in (before, before + interval):
                if hours.start <= slot < hours.end or length % interval == 0:
                    pairs.append((abs(slot - time), number, hours.start + (slot - hours.start) % length))
    moved: dict[int, int] = {}
    taken = set()
    for distance, number, slot in sorted(pairs):
        if number not in moved and slot not in taken and distance * len(offsets) <= 0.75 * interval:
            moved[number] = distance
            taken.add(slot)
    slots = (
        slot
        for o in offsets
        for slot in range(hours.start + (o - hours.start) % interval, hours.end, interval)
    )
    return Rhythm(
        interval, offsets, tuple(moved.values()), len(times) - len(moved), sum(s not in taken for s in slots)
    )
