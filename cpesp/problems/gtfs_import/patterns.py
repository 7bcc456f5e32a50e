"""Trips that serve the same stations become the drafts of lines."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from statistics import median

from attrs import define, field

from cpesp.model.gtfs.feed import FeedRoute
from cpesp.model.plan.hours import Hours, clock
from cpesp.model.words import counted, listed
from cpesp.problems.gtfs_import.draft import Draft
from cpesp.problems.gtfs_import.rhythm import fit_rhythm
from cpesp.problems.gtfs_import.service_day import DayTrip

_WHOLE_DAY = 1440

_MOST_NAMES = 12


@define
class ImportAccount:
    """What became of the trips that start within the hours."""

    trips: int = 0
    kept: int = 0
    moved: int = 0
    added: int = 0
    duplicates: int = 0
    one_off: int = 0
    surplus: int = 0
    zero_length: int = 0
    unusable: int = 0  # over the whole day
    idle_routes: list[str] = field(factory=list)
    remarks: list[str] = field(factory=list)  # on the feed as a whole
    notes: list[str] = field(factory=list)  # on single lines

    def in_words(self) -> list[str]:
        share = f" ({self.kept / self.trips:.0%})" if self.trips else ""
        events = {
            "moved to fit a rhythm": self.moved,
            "added to fill a rhythm": self.added,
            "left out, being more than the rhythm of their line holds": self.surplus,
            "left out, running only once in the day": self.one_off,
            "ignored as duplicates": self.duplicates,
            "ignored, taking no time where others of their line do": self.zero_length,
            "of the day ignored, having fewer than two timed stops": self.unusable,
        }
        details = [f"  {counted(count, 'trip')} {words}" for words, count in events.items() if count]
        if idle := self.idle_routes:
            names = ", ".join(idle[:_MOST_NAMES]) + ", ..." * (len(idle) > _MOST_NAMES)
            details.append(f"{counted(len(idle), 'route')} left out, having no trip in these hours: {names}")
        kept = f"{self.kept:,} of {counted(self.trips, 'trip')} are in the plan{share}"
        return [kept, *details, *self.remarks]


def starts_within(trip: DayTrip, hours: Hours) -> bool:
    return hours.start <= _minute(trip.start) < hours.end


def without_copies(trips: list[DayTrip], hours: Hours, account: ImportAccount) -> list[DayTrip]:
    """Merged feeds list one trip under each of its operators."""
    distinct: dict[object, DayTrip] = {}
    for trip in trips:
        route, stations = trip.route, tuple(stop.station for stop in trip.stops)
        key = trip.listed.plan_line or route.name, route.route_type, trip.start, trip.departures, stations
        account.duplicates += key in distinct and starts_within(trip, hours)
        distinct.setdefault(key, trip)
    return list(distinct.values())


def draft_lines(
    trips: list[DayTrip], routes: Mapping[FeedRoute, str], hours: Hours, account: ImportAccount
) -> list[Draft]:
    patterns = defaultdict(list)
    for trip in trips:
        patterns[trip.listed.plan_line or (routes[trip.route], *(s.station for s in trip.stops))].append(trip)
    drafts: list[Draft] = []
    for members in patterns.values():
        real = [trip for trip in members if trip.departures[-1]] or members
        distinct = sorted({trip.start: trip for trip in real}.values(), key=lambda trip: trip.start)
        inside = [trip for trip in distinct if starts_within(trip, hours)]
        every, lasting = (sum(starts_within(trip, hours) for trip in some) for some in (members, real))
        account.trips += len(inside)
        account.zero_length += every - lasting
        account.duplicates += lasting - len(inside)
        if members[0].listed.plan_line and (exported := _as_exported(distinct, routes)):
            account.kept += len(inside)
            drafts.append(exported)
        elif len(inside) == sum(t.days_later < 1 or t in inside for t in distinct) == 1 and len(trips) > len(
            patterns
        ):
            account.one_off += 1
            start = clock(_minute(inside[0].start))
            account.notes.append(f"{_title(inside[0])}: left out, since it runs only once, at {start}")
        elif inside:
            drafts += _fitted(distinct, inside, routes, hours, account)
    return drafts


def _as_exported(trips: list[DayTrip], routes: Mapping[FeedRoute, str]) -> Draft | None:
    """None if the feed has been edited since."""
    first, starts = trips[0], [_minute(trip.start) for trip in trips]
    gaps = {later - earlier for earlier, later in pairwise(starts)} or {_WHOLE_DAY}
    if len(gaps) > 1 or 0 in gaps or not all(first.plan_stops) or len({trip.stops for trip in trips}) > 1:
        return None
    interval, (run, dwell, _) = gaps.pop(), _running_times(trips)
    timing = run, dwell, interval, starts[0] % interval
    return Draft(
        first, routes[first.route], trips, *timing, first.boards, first.listed.plan_line, first.plan_stops
    )


def _fitted(
    day: list[DayTrip],
    inside: list[DayTrip],
    routes: Mapping[FeedRoute, str],
    hours: Hours,
    account: ImportAccount,
) -> Iterator[Draft]:
    rhythm = fit_rhythm([_minute(trip.start) for trip in day], hours)
    kinds = Counter((trip.stops, trip.boards, trip.alights) for trip in inside)
    usual = max(inside, key=lambda trip: kinds[trip.stops, trip.boards, trip.alights])
    alike = [trip for trip in inside if len(trip.stops) == len(usual.stops)]
    run, dwell, spread = _running_times(alike)
    moved = [minutes for minutes in rhythm.moved if minutes]
    account.kept += len(rhythm.moved)
    account.moved += len(moved)
    account.added += rhythm.added
    account.surplus += rhythm.left_out
    changes = {
        f"{counted(len(moved), 'trip')} moved by up to {max(moved, default=0)} min": moved,
        f"{counted(rhythm.left_out, 'trip')} beyond that rhythm left out": rhythm.left_out,
        f"{counted(rhythm.added, 'trip')} added to fill it": rhythm.added,
        f"running times rounded by up to {spread:.1f} min": spread,
        "its commonest platforms and boarding rules taken": len(kinds) > 1,
        f"{counted(usual.passes, 'stop')} left out where nobody gets on or off": usual.passes,
        "a mere headway taken as exact times": usual.headway_only,
        "no running time at all": not usual.departures[-1],
    }
    if any(changes.values()):
        rhythm_words = f"{counted(len(rhythm.offsets), 'trip')} every {rhythm.interval} min"
        account.notes.append(
            f"{_title(usual)}: {rhythm_words}, with {listed(text for text, made in changes.items() if made)}"
        )
    boards = (*usual.boards[:-1], False)
    for offset in rhythm.offsets:
        own = [t for t in alike if rhythm.nearest_offset(_minute(t.start)) == offset]
        yield Draft(usual, routes[usual.route], own, run, dwell, rhythm.interval, offset, boards)


def _running_times(trips: list[DayTrip]) -> tuple[tuple[int, ...], tuple[int, ...], float]:
    """With the dwells, and the largest error. Times since the start are rounded, so errors don't add up."""
    moments = list(zip(*([time for call in zip(t.arrivals, t.departures) for time in call] for t in trips)))
    offsets = list(accumulate((_minute(median(seconds)) for seconds in moments), max))
    spread = max(abs(second / 60 - offset) for seconds, offset in zip(moments, offsets) for second in seconds)
    arrivals, departures = offsets[::2], offsets[1::2]
    dwell = tuple(leaves - arrives for arrives, leaves in zip(arrivals, departures))
    return (
        tuple(later - earlier for earlier, later in pairwise(departures)),
        dwell if any(dwell) else (),
        spread,
    )


def _minute(seconds: float) -> int:
    return int((seconds + 30) // 60)


def _title(trip: DayTrip) -> str:
    return f"{trip.route.name} from {trip.stops[0].name} to {trip.stops[-1].name}"
