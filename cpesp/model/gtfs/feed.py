"""A GTFS feed's schedule, for all its days. Times are seconds of the service day, and may pass 24:00."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

from attrs import frozen

from cpesp.model.errors import InputError
from cpesp.model.gtfs.calendar import Calendar
from cpesp.model.plan.stops import Agency

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

DAY = 86_400

# Each mode's basic GTFS route type, and the ranges of its extended ones.
MODES: dict[str, tuple[int, list[range]]] = {
    "tram": (0, [range(900, 1000)]),
    "metro": (1, [range(400, 405), range(406, 700)]),
    "rail": (2, [range(100, 200), range(300, 400)]),
    "bus": (3, [range(200, 300), range(700, 800)]),
    "ferry": (4, [range(1000, 1100), range(1200, 1300)]),
    "cable-tram": (5, []),
    "aerial-lift": (6, [range(1300, 1400)]),
    "funicular": (7, [range(1400, 1500)]),
    "trolleybus": (11, [range(800, 900)]),
    "monorail": (12, [range(405, 406)]),
}


def mode_of(route_type: int) -> str:
    for mode, (basic, extended) in MODES.items():
        if route_type == basic or any(route_type in numbers for numbers in extended):
            return mode
    return "other"


class FeedRoute(NamedTuple):
    id: str
    route_type: int
    agency: Agency
    agency_id: str = ""
    short_name: str = ""
    long_name: str = ""
    color: str | None = None
    text_color: str | None = None

    @property
    def name(self) -> str:
        return self.short_name or self.long_name or self.id


class FeedStop(NamedTuple):
    id: str
    name: str
    code: str = ""
    parent: str | None = None
    lat: float | None = None
    lon: float | None = None

    @property
    def station(self) -> str:
        return self.parent or self.id


class FeedTrip(NamedTuple):
    id: str
    route: FeedRoute
    service: str
    block: str = ""
    direction: str = ""
    plan_line: str = ""  # set in feeds that cpesp exported


class StopTimes(NamedTuple):
    """The calls of all trips, in order. Trip number t has those from `first[t]` up to `first[t + 1]`."""

    first: "NDArray[np.int64]"
    stop: "NDArray[np.int32]"
    arrival: "NDArray[np.int32]"
    departure: "NDArray[np.int32]"
    timed: "NDArray[np.bool_]"  # otherwise its times are interpolated
    both_times: "NDArray[np.bool_]"  # whether its row gives an arrival and a departure
    boards: "NDArray[np.bool_]"
    alights: "NDArray[np.bool_]"
    row: "NDArray[np.int32]"  # in stop_times.txt
    plan_stop: "NDArray[np.int32]"  # a place in `plan_stops`
    plan_stops: list[str]

    def of(self, trip: int) -> slice:
        return slice(self.first[trip], self.first[trip + 1])


class Frequency(NamedTuple):
    """The trip leaves its first stop at each of the starts. Unless `exact`, only the headway is promised."""

    starts: range
    exact: bool
    row: int


class TransferType(IntEnum):
    RECOMMENDED, TIMED, MINIMUM_TIME, IMPOSSIBLE, IN_SEAT, REBOARD = range(6)


class TransferRule(NamedTuple):
    """A blank id stands for any. A station stands for all its stops."""

    type: TransferType
    from_stop: str
    to_stop: str
    seconds: int | None
    from_route: str
    to_route: str
    from_trip: str
    to_trip: str

    @property
    def links_trips(self) -> bool:
        """One vehicle runs both."""
        return self.type >= TransferType.IN_SEAT


@frozen(kw_only=True)
class Feed:
    """Trips and stops are known by their place in these lists."""

    name: str
    routes: list[FeedRoute]
    stops: list[FeedStop]
    trips: list[FeedTrip]
    stop_times: StopTimes
    frequencies: Mapping[int, list[Frequency]]
    transfers: list[TransferRule]
    calendar: Calendar
    broken: Mapping[int, InputError]  # trips with a row that can't be read
    irregular: frozenset[int]  # trips whose rows were mended or left out, so that they are no true copy
    remarks: list[str]  # on all that was mended or left out

    def normal_weekday(self, routes: Collection[FeedRoute] | None = None) -> date:
        trips_of: Counter[str] = Counter()
        for number, trip in enumerate(self.trips):
            if routes is None or trip.route in routes:
                repeats = self.frequencies.get(number)
                trips_of[trip.service] += sum(len(each.starts) for each in repeats) if repeats else 1
        if (day := self.calendar.normal_weekday(trips_of)) is None:
            raise InputError("no trip runs on any day", self.name)
        return day

    def by_the_clock(self) -> list[bool]:
        """For each trip, whether its stop times are clock times, and no template for frequencies."""
        return [trip not in self.frequencies for trip in range(len(self.trips))]

    def headway_only(self) -> list[int]:
        return [trip for trip, rows in self.frequencies.items() if not all(each.exact for each in rows)]
