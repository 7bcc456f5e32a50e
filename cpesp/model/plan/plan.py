"""The one plan under every question. `LinePlan` and `RailPlan` are two ways to write it."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any, Self

from attrs import evolve, field, frozen

from cpesp.model.assumptions import Assumptions
from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import cycle_obstacle, require_size
from cpesp.model.network import Demand
from cpesp.model.numbers import Number, exact
from cpesp.model.plan.requirements import PRIORITY_WEIGHTS, CallWanted, Requirement, Subject
from cpesp.model.plan.services import BACKWARD, Service, as_tuple
from cpesp.model.plan.stops import Agency, Call, Station, Stop, StopRule
from cpesp.model.plan.trips import PlanTrip, Track, Train, TripBuilder
from cpesp.model.times import HALF_TIME, PARTS, TIME, as_times, finest_unit, multiplied


def _demand_rows(rows: Iterable[Any]) -> tuple[Demand, ...]:
    return tuple(row if isinstance(row, Demand) else Demand(row[0], row[1], exact(row[2])) for row in rows)


@frozen(kw_only=True, repr=False)
class Plan(ABC):
    """Times may be given as decimals. They are kept whole, as `scale` times what was typed."""

    lines: tuple[Any, ...] = field(converter=as_tuple, metadata=PARTS)
    requirements: tuple[Requirement, ...] = field(default=(), converter=as_tuple, metadata=PARTS)
    stop_rules: tuple[StopRule, ...] = field(default=(), converter=as_tuple)
    stations: tuple[Station, ...] = field(default=(), converter=as_tuple, metadata=PARTS)
    tracks: tuple[Track, ...] = field(default=(), converter=as_tuple, metadata=PARTS)
    agencies: tuple[Agency, ...] = ()
    demand: tuple[Demand, ...] = field(default=(), converter=_demand_rows)
    priority_weights: Mapping[str, Number] = field(default=PRIORITY_WEIGHTS, hash=False)
    allow_simultaneous: bool = False
    headway: int = field(default=0, converter=as_times, metadata=TIME)
    transfer: int = field(default=3, converter=as_times, metadata=TIME)
    symmetry: Number | None = field(default=None, converter=as_times, metadata=HALF_TIME)
    change_penalty: Number = field(default=0, converter=exact)  # as typed
    units_per_minute: Number = field(default=1, converter=exact)  # as typed
    assumptions: Assumptions = field(factory=Assumptions, metadata=PARTS)
    name: str = field(default="", eq=False)
    # Today's time of each event, where that is known from a drawing.
    present: Mapping[int, int] | None = field(default=None, converter=as_times, metadata=TIME, hash=False)
    scale: int = 1

    def __attrs_post_init__(self) -> None:
        if (parts := finest_unit(self, self.units_per_minute * self.scale)) > 1:
            for name, value in (multiplied(self, parts) | {"scale": self.scale * parts}).items():
                object.__setattr__(self, name, value)

    def as_typed(self) -> dict[str, Any]:
        """The fields that make the same plan again, where the scale has changed them."""
        return multiplied(self, Fraction(1, self.scale)) | {"scale": 1} if self.scale > 1 else {}

    @cached_property
    def _derived(self) -> dict[object, Any]:
        return {}

    @abstractmethod
    def _services_of(self, line: Any) -> list[Service]: ...

    @abstractmethod
    def freely_spaced(self) -> Self: ...

    @property
    @abstractmethod
    def fixed(self) -> bool:
        """Whether its timetable is a first departure for each line, and not a time for each event."""

    @cached_property
    def services(self) -> dict[str, list[Service]]:
        """By line."""
        found = {line.name: self._services_of(line) for line in self.lines}
        if len(found) < len(self.lines):
            raise InputError("two lines have the same name")
        return found

    @cached_property
    def all_services(self) -> list[Service]:
        return [service for services in self.services.values() for service in services]

    @cached_property
    def cycle(self) -> int:
        """The common period of all lines."""
        return lcm(*(service.interval for service in self.all_services))

    @property
    def cycle_obstacle(self) -> str | None:
        """Why its trips can't be rolled out over one period, if they can't."""
        longest = max((service.interval for service in self.all_services), default=1)
        return cycle_obstacle(self.cycle, longest, self.units_per_minute * self.scale)

    @property
    def has_tracks(self) -> bool:
        return bool(self.headway or self.tracks)

    @property
    def rigid(self) -> bool:
        """Whether every constraint is on the first departures alone, so that no trip need be rolled out."""
        return self.fixed and not self.has_tracks

    @cached_property
    def rules(self) -> dict[str, StopRule]:
        """One for every stop. A stop without a position has that of its station."""
        given = {rule.name: rule for rule in self.stop_rules}
        found = {stop: given.get(stop) or StopRule(stop) for line in self.lines for stop in line.stops}
        placed = {station.name: station for station in self.stations if station.lat is not None}
        for stop, rule in found.items() if placed else ():
            if rule.lat is None and (station := placed.get(stop) or placed.get(rule.station or "")):
                found[stop] = evolve(rule, lat=station.lat, lon=station.lon)
        return found

    def station_of(self, stop: str) -> str:
        return (stop in self.rules and self.rules[stop].station) or stop

    @cached_property
    def trips(self) -> list[PlanTrip]:
        """Those of one cycle. Where only vehicles need them, they have no stops between their ends."""
        if cause := self.cycle_obstacle:
            raise InputError(cause)
        brief = self.rigid and not self.demand
        services = [each.end_to_end() if brief or not each.run else each for each in self.all_services]
        require_size(sum(2 * len(s.run) * s.frequency[1] * (self.cycle // s.interval) for s in services), 0)
        builder = TripBuilder(self.cycle, self.tracks, self.headway, self.station_of)
        return [trip for service in services for trip in builder.trips(service)]

    @cached_property
    def trips_by_service(self) -> dict[str, list[PlanTrip]]:
        found = defaultdict(list)
        for trip in self.trips:
            found[trip.service.name].append(trip)
        return found

    @cached_property
    def optional_trains(self) -> list[Train]:
        """Those beyond a line's least frequency."""
        outward = (service for service in self.all_services if service.direction != BACKWARD)
        return [(each.line.name, str(at + 1)) for each in outward for at in range(*each.frequency)]

    def trip_with(self, event: int) -> PlanTrip:
        return self.trips[bisect_right(self.trips, event, key=lambda trip: trip.start) - 1]

    def call(self, service: Service, position: int, train: int = 1, *, arrives: bool = False) -> Call:
        call = service.calls[position]
        if self.fixed:
            later = (train - 1) * service.interval - arrives * call.dwell
            return call._replace(offset=call.offset + later, arrives=arrives) if arrives or later else call
        legs = self.trips_by_service[service.name][train - 1].legs
        if position == (0 if arrives else len(service.run)):  # no event, but a fixed time from one
            event, offset = (
                (legs[0].leaves, -call.dwell) if arrives or not position else (legs[-1].arrives, call.dwell)
            )
        else:
            event, offset = legs[position - 1].arrives if arrives else legs[position].leaves, 0
        name = f"{service.name} {train}" if service.frequency[1] > 1 else service.name
        return call._replace(line=name, offset=offset, arrives=arrives, event=event.id)

    @cached_property
    def stops(self) -> list[Stop]:
        """The departures that must run, where they aren't exempt.

        Those with a direction go by their next stop.
        """
        places: dict[tuple[str, ...], list[Call]] = defaultdict(list)
        for service in self.all_services:
            for at, call in enumerate(service.calls):
                if service.has(at, arrives=False):
                    here = places[service.stops[at : at + 1 + bool(service.direction)]]
                    here += (
                        self.call(service, at, train + 1)
                        for train in range(service.frequency[0] * call.boards)
                    )
        return [
            Stop(" to ".join(place), rule.weight, calls)
            for place, calls in places.items()
            if calls and not (rule := self.rules[place[0]]).exempt
        ]

    @cached_property
    def groups(self) -> dict[Subject, dict[int, Requirement]]:
        """The requirements on each subject, by their number in the plan, counted from 1."""
        groups: dict[Subject, dict[int, Requirement]] = {}
        for number, requirement in enumerate(self.requirements, 1):
            groups.setdefault(self.subject(requirement), {})[number] = requirement
        return groups

    def subject(self, requirement: Requirement) -> Subject:
        own, anchor = requirement.subject()
        return Subject(self._find(own, requirement), anchor and self._find(anchor, requirement))

    def _find(self, wanted: CallWanted, requirement: Requirement) -> Call:
        service, position = wanted.find(self.services)
        name, sure = quoted(wanted.line), service.frequency[0]
        if not 1 <= (train := 1 if wanted.train is None else wanted.train) <= sure:
            raise InputError(f"line {name} has no train {train} that always runs; see its frequency")
        if wanted.train is None and requirement.prohibited and sure > 1:
            raise InputError(
                f"the trains of line {name} aren't evenly spaced, so a prohibited window "
                f"needs {wanted.prefix}train"
            )
        return self.call(service, position, train, arrives=wanted.arrives)

    def without_tracks(self) -> Self:
        """Trains don't get in each other's way. Timetables keep their meaning."""
        stations = [evolve(station, platforms=None) for station in self.stations]
        return evolve(self, headway=0, tracks=(), stations=stations)

    def at_highest_frequencies(self) -> Self:
        return self
