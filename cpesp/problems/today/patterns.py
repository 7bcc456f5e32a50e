"""Trips that serve the same stations become the drafts of lines."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from attrs import define, field

from cpesp.model.rollout import Hours, clock
from cpesp.model.service import Platform, Route, ServiceDay, Trip
from cpesp.model.words import counted, listed
from cpesp.problems.today.rhythm import fit_rhythm

_WHOLE_DAY = 1440


class Draft(NamedTuple):
    route: Route
    platforms: tuple[Platform, ...]
    run: tuple[int, ...]
    interval: int
    today: int
    name: str = ""
    stops: tuple[str, ...] = ()


@define
class Account:
    """What became of the trips that start within the hours."""

    trips: int = 0
    kept: int = 0
    moved: int = 0
    added: int = 0
    duplicates: int = 0
    one_off: int = 0
    surplus: int = 0
    notes: list[str] = field(factory=list)


def draft_lines(day: ServiceDay, hours: Hours, account: Account) -> list[Draft]:
    patterns = defaultdict(list)
    for trip in day.trips:
        # Feeds often split one public route over several ids, and use several platforms of a station.
        route = trip.route
        patterns[
            trip.plan_line
            or (route.name, route.agency, route.route_type, *(p.station for p in trip.platforms))
        ].append(trip)
    drafts: list[Draft] = []
    for trips in patterns.values():
        distinct = sorted({trip.times[0]: trip for trip in trips}.values(), key=lambda trip: trip.times[0])
        inside = [trip for trip in distinct if hours.start <= _minute(trip.times[0]) < hours.end]
        account.trips += len(inside)
        account.duplicates += sum(hours.start <= _minute(trip.times[0]) < hours.end for trip in trips) - len(
            inside
        )
        if trips[0].plan_line and (exported := _as_exported(distinct)):
            account.kept += len(inside)
            drafts.append(exported)
        elif len(inside) == len(distinct) == 1 and len(day.trips) > len(patterns):
            account.one_off += 1
            account.notes.append(
                f"{_title(inside[0])}: left out, since it runs only once, "
                f"at {clock(_minute(inside[0].times[0]))}"
            )
        elif inside:
            drafts += _fitted(distinct, inside, hours, account)
    return drafts


def _as_exported(trips: list[Trip]) -> Draft | None:
    """None if the feed has been edited since."""
    first, starts = trips[0], [_minute(trip.times[0]) for trip in trips]
    gaps = {later - earlier for earlier, later in pairwise(starts)} or {_WHOLE_DAY}
    if len(gaps) > 1 or 0 in gaps or not all(first.plan_stops) or len({trip.platforms for trip in trips}) > 1:
        return None
    interval = gaps.pop()
    return Draft(
        first.route,
        first.platforms,
        _running_times(trips)[0],
        interval,
        starts[0] % interval,
        first.plan_line,
        first.plan_stops,
    )


def _fitted(day: list[Trip], inside: list[Trip], hours: Hours, account: Account) -> Iterator[Draft]:
    rhythm = fit_rhythm([_minute(trip.times[0]) for trip in day], hours)
    usual = Counter(trip.platforms for trip in inside).most_common(1)[0][0]
    alike = [trip for trip in inside if len(trip.platforms) == len(usual)]
    run, spread = _running_times(alike)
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
        "its commonest platforms taken": any(trip.platforms != usual for trip in inside),
    }
    if any(changes.values()):
        rhythm_words = f"{counted(len(rhythm.offsets), 'trip')} every {rhythm.interval} min"
        account.notes.append(
            f"{_title(inside[0])}: {rhythm_words}, "
            f"with {listed(text for text, made in changes.items() if made)}"
        )
    for offset in rhythm.offsets:
        yield Draft(inside[0].route, usual, run, rhythm.interval, offset)


def _running_times(trips: list[Trip]) -> tuple[tuple[int, ...], float]:
    """The median time from the start is rounded, not each leg, so that errors don't add up."""
    since_start = list(zip(*([time - trip.times[0] for time in trip.times] for trip in trips)))
    offsets = list(accumulate((_minute(median(seconds)) for seconds in since_start), max))
    spread = max(
        abs(second / 60 - offset) for seconds, offset in zip(since_start, offsets) for second in seconds
    )
    return tuple(later - earlier for earlier, later in pairwise(offsets)), spread


def _minute(seconds: float) -> int:
    return int((seconds + 30) // 60)


def _title(trip: Trip) -> str:
    return f"{trip.route.name} from {trip.platforms[0].name} to {trip.platforms[-1].name}"
