"""The trains of one common period, with their events and the tracks that they take."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

from attrs import field, frozen

from cpesp.model.errors import InputError
from cpesp.model.network import Event
from cpesp.model.plan.services import Service, WrittenLine, as_tuple
from cpesp.model.times import TIME, Bounds, as_times

Train = tuple[str, str]  # a line and a repetition: one trip in each direction
PASS = "pass"


@frozen
class Track:
    """All tracks between two stations. They are used in pairs, and an odd one in both directions."""

    between: tuple[str, ...] = field(converter=as_tuple)
    tracks: int = 2
    headway: int | None = field(default=None, converter=as_times, metadata=TIME)
    one_way: bool = False  # it describes only the way from the first station to the second
    lines: tuple[str, ...] = field(default=(), converter=as_tuple)  # these lines have it to themselves
    departures_only: bool = False  # the headway holds only between the departures of different lines

    def __attrs_post_init__(self) -> None:
        if self.tracks < 1:
            raise InputError("there must be at least one track")
        if self.tracks % 2 and (self.one_way or self.departures_only):
            raise InputError("one_way and departures_only don't apply to a track used in both directions")


class Way(NamedTuple):
    """What a train can't share at the same time: one track between two stations."""

    ends: tuple[str, str]  # in the direction of travel, or sorted on single track
    pair: int
    single: bool
    headway: int
    lines: tuple[str, ...] = ()
    departures_only: bool = False


class Leg(NamedTuple):
    leaves: Event
    arrives: Event
    run: Bounds
    way: Way
    origin: str  # the station


class PlanTrip(NamedTuple):
    """Where the train passes a station, one leg arrives and the next leaves with the same event."""

    service: Service
    repetition: int
    legs: list[Leg]

    @property
    def line(self) -> WrittenLine:
        return self.service.line

    @property
    def direction(self) -> str:
        return self.service.direction

    @property
    def train(self) -> Train:
        return self.line.name, str(self.repetition)

    @property
    def name(self) -> str:
        return f"{self.service.name} {self.repetition}"

    @property
    def start(self) -> int:
        return self.legs[0].leaves.id

    @property
    def events(self) -> list[Event]:
        return list({event.id: event for leg in self.legs for event in leg[:2]}.values())


def train_name(event: Event) -> str:
    return " ".join(filter(None, (event.line, event.direction, event.repetition)))


class TripBuilder:
    """Stored timetables rely on this numbering of events: by line, direction, repetition and position."""

    def __init__(
        self, period: int, tracks: Iterable[Track], headway: int, station_of: Callable[[str], str]
    ) -> None:
        self._period, self._headway, self._station_of, self._last_id = period, headway, station_of, 0
        self._between: dict[tuple[str, ...], list[Track]] = defaultdict(list)  # the most specific first
        for track in sorted(tracks, key=lambda track: (not track.lines, not track.one_way)):
            ends = tuple(map(station_of, track.between))
            for each in (ends,) if track.one_way else (ends, ends[::-1]):
                self._between[each].append(track)

    def trips(self, service: Service) -> list[PlanTrip]:
        stations = list(map(self._station_of, service.stops))
        ways = [self._way(service.line, *ends) for ends in pairwise(stations)]
        count = service.frequency[1] * (self._period // service.interval)
        return [self._trip(service, repetition, ways, stations) for repetition in range(1, count + 1)]

    def _way(self, line: WrittenLine, here: str, there: str) -> Way:
        usable = (t for t in self._between.get((here, there), ()) if line.name in t.lines or not t.lines)
        track = next(usable, None) or Track((here, there))
        pair = min(line.track, (track.tracks + 1) // 2)
        single = track.tracks < 2 * pair
        ends = (there, here) if single and there < here else (here, there)
        headway = self._headway if track.headway is None else track.headway
        return Way(ends, pair, single, headway, track.lines, track.departures_only)

    def _trip(self, service: Service, repetition: int, ways: list[Way], stations: list[str]) -> PlanTrip:
        labels = {"line": service.line.name, "direction": service.direction, "repetition": str(repetition)}

        def event(at: int, kind: str, closed: frozenset[int]) -> Event:
            """No passenger begins or ends a ride with an event that is closed."""
            self._last_id += 1
            kind = PASS if service.passes(at) else f"closed {kind}" if at in closed else kind
            return Event(self._last_id, self._period, kind=kind, stop=service.stops[at], **labels)

        legs: list[Leg] = []
        for at, (run, way) in enumerate(zip(service.run, ways)):
            leaves = legs[-1].arrives if service.passes(at) else event(at, "departure", service.no_boarding)
            legs.append(Leg(leaves, event(at + 1, "arrival", service.no_alighting), run, way, stations[at]))
        return PlanTrip(service, repetition, legs)
