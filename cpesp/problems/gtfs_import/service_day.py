"""The trips that passengers can take on one day of a feed."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from cpesp.model.gtfs.feed import DAY, Feed, FeedRoute, FeedStop, FeedTrip
from cpesp.model.plan.hours import Hours


class DayTrip(NamedTuple):
    """Only the stops that it serves. Times are seconds from `start`, when it leaves the first of them."""

    listed: FeedTrip
    start: int
    stops: tuple[FeedStop, ...]
    arrivals: tuple[int, ...]
    departures: tuple[int, ...]
    boards: tuple[bool, ...]
    alights: tuple[bool, ...]
    plan_stops: tuple[str, ...]  # set in feeds that cpesp exported
    passes: int  # stops at which nobody gets on or off
    headway_only: bool = False
    days_later: int = 0  # its service day, from the chosen one

    @property
    def route(self) -> FeedRoute:
        return self.listed.route


class ServiceDay(NamedTuple):
    date: date
    trips: list[DayTrip]
    unusable: int  # trips with fewer than two timed stops


def service_day(feed: Feed, day: date, hours: Hours, routes: Collection[FeedRoute] | None) -> ServiceDay:
    """With the trips of earlier days that start past midnight, and the next day's if the hours reach it."""
    services = {
        later: feed.calendar.services_on(day.toordinal() + later)
        for later in range(-2, 1 + (60 * hours.end > DAY))
    }
    trips, unusable = [], 0
    for number, listed in enumerate(feed.trips):
        # An exported feed repeats its hours daily, and is no rhythm across two days.
        days = [
            n for n, running in services.items() if listed.service in running and not (n and listed.plan_line)
        ]
        if not days or (routes is not None and listed.route not in routes):
            continue
        if number in feed.broken and 0 in days:
            raise feed.broken[number]
        runs = list(_runs(feed, number))
        unusable += not runs and 0 in days
        for later in days:
            moved = (run._replace(start=run.start + later * DAY, days_later=later) for run in runs)
            trips += [run for run in moved if run.start >= 0] if later else runs
    return ServiceDay(day, trips, unusable)


def _runs(feed: Feed, number: int) -> Iterator[DayTrip]:
    calls, span = feed.stop_times, feed.stop_times.of(number)
    served = calls.boards[span] | calls.alights[span]
    if served.sum() < 2:
        return
    columns = (calls.stop, calls.arrival, calls.departure, calls.boards, calls.alights, calls.plan_stop)
    stops, arrivals, departures, boards, alights, names = (
        column[span][served].tolist() for column in columns
    )
    start, arrivals[0], departures[-1] = departures[0], departures[0], arrivals[-1]
    trip = DayTrip(
        feed.trips[number],
        start,
        tuple(feed.stops[stop] for stop in stops),
        tuple(time - start for time in arrivals),
        tuple(time - start for time in departures),
        tuple(boards),
        tuple(alights),
        tuple(calls.plan_stops[name] for name in names) if feed.trips[number].plan_line else (),
        len(served) - len(stops),
    )
    if number not in feed.frequencies:
        yield trip
    lead = start - int(calls.departure[span][0])  # frequencies count from the first stop, served or not
    for frequency in feed.frequencies.get(number, ()):
        yield from (trip._replace(start=s + lead, headway_only=not frequency.exact) for s in frequency.starts)
