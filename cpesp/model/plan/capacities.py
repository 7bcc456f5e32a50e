"""Who stands at the stops that have a capacity, and at the stations that have numbered platforms."""

from collections import defaultdict
from collections.abc import Iterator
from math import lcm
from typing import Any, NamedTuple

from cpesp.model.derived import derived
from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import require_period
from cpesp.model.network import periodic_duration
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.services import Service
from cpesp.model.plan.stops import Call
from cpesp.model.platforms import Occupation, occupied_time
from cpesp.model.result import Timetable
from cpesp.model.times import Bounds

PLATFORM = "platform"


class Dwelling(NamedTuple):
    """A train stands from `arrival` to `departure`, every `interval`."""

    train: str
    arrival: Call
    departure: Call
    dwell: Bounds
    interval: int

    @property
    def platform_key(self) -> tuple[str, str, int]:
        """Under which a timetable has its platform."""
        return PLATFORM, self.train, self.arrival.position


class StopCapacity(NamedTuple):
    """A train's place is free again `clearance` after it has left. If places are `numbered`, it keeps one."""

    stop: str
    limit: int
    dwellings: list[Dwelling]
    clearance: int
    numbered: bool

    @property
    def cycle(self) -> int:
        return lcm(*(each.interval for each in self.dwellings))

    @property
    def can_overflow(self) -> bool:
        counts = [-(-occupied_time(d.dwell[1], self.clearance) // d.interval) for d in self.dwellings]
        return sum(counts) > self.limit or (self.numbered and max(counts, default=0) > 1)

    def occupations(self, timetable: Timetable) -> dict[Dwelling, Occupation]:
        """Of the trains that run."""
        found = {}
        for each in (each for each in self.dwellings if each.arrival.key in timetable):
            begin, end = (_time(call, timetable) for call in (each.arrival, each.departure))
            dwell = periodic_duration(end - begin, each.dwell[0], each.interval)
            found[each] = Occupation(begin % each.interval, occupied_time(dwell, self.clearance))
        return found


def _time(call: Call, timetable: Timetable) -> int:
    """The first train of a line with fixed times is the first to leave after minute 0."""
    return call.offset + (timetable[call.key] if call.event else timetable[call.key] % call.interval)


@derived
def stop_capacities(plan: Plan) -> list[StopCapacity]:
    """The capacities that some timetable could exceed, and all platforms."""
    counted = {rule.name: rule.capacity for rule in plan.stop_rules if rule.capacity}
    numbered = {station.name: station.platforms for station in plan.stations if station.platforms}
    if numbered and (cause := plan.cycle_obstacle):
        raise InputError(f"platforms can't be assigned: {cause}")
    standing: dict[tuple[str, bool], list[Dwelling]] = defaultdict(list)
    for service in plan.all_services if counted or numbered else ():
        for at, stop in enumerate(service.stops):
            if stop in counted:
                standing[stop, False] += _dwellings(plan, service, at, rolled_out=not plan.fixed)
            if (station := stop if stop in numbered else plan.station_of(stop)) in numbered:
                standing[station, True] += _dwellings(plan, service, at, rolled_out=True)
    found = [
        StopCapacity(name, numbered[name], here, plan.headway, True)
        if assigned
        else StopCapacity(name, counted[name], here, 1, False)
        for (name, assigned), here in standing.items()
        if here
    ]
    found = [each for each in found if each.numbered or each.can_overflow]
    for each in found:
        require_period(
            each.cycle, f"common period of the lines at {quoted(each.stop)}, which has a capacity,"
        )
    return found


def _dwellings(plan: Plan, service: Service, position: int, rolled_out: bool) -> Iterator[Dwelling]:
    """A ring's last arrival and its next departure are one stay."""
    interval = plan.cycle if rolled_out else service.interval
    trains = service.frequency[1] * interval // service.interval
    if service.passes(position) or (service.ring_dwell and position == 0):
        return
    for train in range(1, trains + 1):
        onward: tuple[Any, ...] = position, train
        dwell = service.dwell[position]
        if service.ring_dwell and position == len(service.run):
            onward, dwell = (0, service.next_on_ring(train, trains)), service.ring_dwell
        calls = plan.call(service, position, train, arrives=True), plan.call(service, *onward)
        yield Dwelling(f"{service.name} {train}" if rolled_out else service.name, *calls, dwell, interval)


def platform_rules(plan: Plan) -> list[StopCapacity]:
    return [each for each in stop_capacities(plan) if each.numbered]
