"""Railway line plans: bounds on running and dwell times, frequencies, tracks and demand."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from attrs import evolve, field, frozen

from cpesp.model.assumptions import Assumptions
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.limits import require_period, require_size
from cpesp.model.network import Demand, Event
from cpesp.model.numbers import Number

Bounds = tuple[int, int]
Train = tuple[str, str]  # a line and a repetition: one trip in each direction
FORWARD, BACKWARD = ">", "<"


@frozen
class Station:
    name: str
    transfer: int | None = None
    lat: float | None = None
    lon: float | None = None


@frozen
class Track:
    """All tracks between two stations. They are used in pairs, and an odd one in both directions."""

    between: tuple[str, str]
    tracks: int = 2
    headway: int | None = None
    one_way: bool = False  # it describes only the way from the first station to the second
    lines: tuple[str, ...] = ()  # these lines have it to themselves
    departures_only: bool = False  # the headway holds only between the departures of different lines

    def __attrs_post_init__(self) -> None:
        if self.tracks < 1:
            raise InputError("there must be at least one track")
        if self.tracks % 2 and (self.one_way or self.departures_only):
            raise InputError("one_way and departures_only don't apply to a track used in both directions")


@frozen(kw_only=True)
class RailLine:
    """`stops` is the whole way, with the stations in `skip` that the line passes."""

    name: str
    stops: tuple[str, ...]
    run: tuple[Bounds, ...]
    frequency: Bounds = (1, 1)
    skip: tuple[str, ...] = ()
    dwell: Bounds | None = None
    dwell_at: Mapping[str, Bounds] = field(factory=dict, hash=False)
    even: bool = False
    one_way: bool = False
    track: int = 1
    vehicle: str | None = None
    turnaround: int | None = None

    def __attrs_post_init__(self) -> None:
        name, inner = quoted(self.name), self.stops[1:-1]
        if len(self.stops) < 2 or any(a == b for a, b in pairwise(self.stops)):
            raise InputError(f"line {name} needs two or more stops, each unlike the one before")
        if len(self.run) != len(self.stops) - 1:
            needs = f"{len(self.stops) - 1} running times, not {len(self.run)}"
            raise InputError(f"line {name} needs {needs}; a range stands in brackets of its own")
        for stop in (*self.skip, *self.dwell_at):
            if stop not in inner:
                raise InputError(
                    f"{quoted(stop)} is not between the ends of line {name}{suggestion(stop, inner)}"
                )
        if self.frequency[1] < 1 or self.track < 1:
            raise InputError(f"the highest frequency and the track of line {name} must be at least 1")
        if self.even and self.frequency[0] < self.frequency[1]:
            raise InputError(f"line {name} has a range of frequencies, so it can't be evenly spaced")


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


class RailTrip(NamedTuple):
    """Where the train passes a station, one leg arrives and the next leaves with the same event."""

    line: RailLine
    direction: str
    repetition: int
    legs: list[Leg]

    @property
    def train(self) -> Train:
        return self.line.name, str(self.repetition)

    @property
    def name(self) -> str:
        return train_name(self.legs[0].leaves)

    @property
    def events(self) -> list[Event]:
        return list({event.id: event for leg in self.legs for event in leg[:2]}.values())


def train_name(event: Event) -> str:
    return f"{event.line} {event.direction} {event.repetition}"


@frozen(kw_only=True, repr=False)
class RailPlan:
    """Made by `cpesp.read`. Its attributes are private."""

    period: int
    lines: tuple[RailLine, ...]
    stations: tuple[Station, ...] = ()
    tracks: tuple[Track, ...] = ()
    demand: tuple[Demand, ...] = ()
    headway: int = 3
    transfer: int = 3
    dwell: Bounds = (1, 3)
    change_penalty: Number = 0
    units_per_minute: Number = 1
    assumptions: Assumptions = field(factory=Assumptions)
    name: str = field(default="", eq=False)

    def __attrs_post_init__(self) -> None:
        require_period(self.period)
        require_size(sum(4 * len(line.run) * line.frequency[1] for line in self.lines), 0)

    def __repr__(self) -> str:
        return f"<RailPlan {self.name!r}: {len(self.lines)} lines>"

    @cached_property
    def _derived(self) -> dict[object, Any]:
        return {}

    @cached_property
    def trips(self) -> list[RailTrip]:
        """Stored timetables rely on this numbering of events: by line, direction, repetition and position."""
        trips, count = [], 0
        for line in self.lines:
            for direction in (FORWARD,) if line.one_way else (FORWARD, BACKWARD):
                for repetition in range(1, line.frequency[1] + 1):
                    trips.append(self._trip(line, direction, repetition, count))
                    count = trips[-1].legs[-1].arrives.id
        return trips

    @cached_property
    def optional_trains(self) -> list[Train]:
        """Those beyond a line's least frequency."""
        return [
            (line.name, str(repetition + 1)) for line in self.lines for repetition in range(*line.frequency)
        ]

    def trip_with(self, event: int) -> RailTrip:
        return self.trips[bisect_right(self.trips, event, key=lambda trip: trip.legs[0].leaves.id) - 1]

    def without_tracks(self) -> "RailPlan":
        """Trains don't get in each other's way. Events keep their numbers."""
        return evolve(self, headway=0, tracks=())

    def at_highest_frequencies(self) -> "RailPlan":
        """Every optional train has to run. Events keep their numbers."""
        lines = tuple(evolve(line, frequency=(line.frequency[1],) * 2) for line in self.lines)
        return evolve(self, lines=lines)

    def dwell_of(self, line: RailLine, stop: str) -> Bounds:
        return line.dwell_at.get(stop) or line.dwell or self.dwell

    @cached_property
    def _tracks_between(self) -> dict[tuple[str, str], list[Track]]:
        """The most specific first."""
        found = defaultdict(list)
        for track in sorted(self.tracks, key=lambda track: (not track.lines, not track.one_way)):
            for ends in (track.between,) if track.one_way else (track.between, track.between[::-1]):
                found[ends].append(track)
        return found

    def _way(self, line: RailLine, here: str, there: str) -> Way:
        usable = (
            t for t in self._tracks_between.get((here, there), ()) if line.name in t.lines or not t.lines
        )
        track = next(usable, None) or Track((here, there))
        pair = min(line.track, (track.tracks + 1) // 2)
        single = track.tracks < 2 * pair
        ends = (there, here) if single and there < here else (here, there)
        headway = self.headway if track.headway is None else track.headway
        return Way(ends, pair, single, headway, track.lines, track.departures_only)

    def _trip(self, line: RailLine, direction: str, repetition: int, last_id: int) -> RailTrip:
        step = 1 if direction == FORWARD else -1
        stops, labels = line.stops[::step], {"line": line.name, "direction": direction}
        legs: list[Leg] = []

        def event(id: int, kind: str, stop: str) -> Event:
            return Event(id, self.period, kind=kind, stop=stop, repetition=str(repetition), **labels)

        for at, ((here, there), run) in enumerate(zip(pairwise(stops), line.run[::step])):
            if legs and legs[-1].arrives.kind == "pass":
                leaves = legs[-1].arrives
            else:
                leaves = event(last_id + 1, "departure", here)
            passes = there in line.skip and at + 2 < len(stops)
            last_id = leaves.id + 1
            arrives = event(last_id, "pass" if passes else "arrival", there)
            legs.append(Leg(leaves, arrives, run, self._way(line, here, there)))
        return RailTrip(line, direction, repetition, legs)
