"""Event networks: the periodic event scheduling problem with a period for each event."""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from math import gcd
from operator import index
from typing import Any, TypeVar

from attrs import evolve, field, frozen

from cpesp.model.assumptions import Assumptions
from cpesp.model.errors import InputError
from cpesp.model.limits import require_period, require_size
from cpesp.model.numbers import Number, exact

EventTimes = Mapping[int, int]
T = TypeVar("T")


@frozen
class Event:
    """Something that happens once in every `period`, such as a departure."""

    id: int = field(converter=index)
    period: int = field(converter=index)
    kind: str = field(default="", kw_only=True)
    stop: str = field(default="", kw_only=True)
    line: str = field(default="", kw_only=True)
    direction: str = field(default="", kw_only=True)
    repetition: str = field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        require_period(self.period)


@frozen
class Activity:
    """`head` follows `tail` after `lower` to `upper` time units, modulo the gcd of their periods."""

    id: int = field(converter=index)
    tail: int = field(converter=index)
    head: int = field(converter=index)
    lower: int = field(converter=index)
    upper: int = field(converter=index)
    weight: Number = field(default=0, converter=exact)
    kind: str = field(default="", kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.lower > self.upper:
            raise InputError(
                f"activity {self.id} has lower bound {self.lower} above its upper bound {self.upper}"
            )


@frozen
class Demand:
    origin: str
    destination: str
    customers: Number


@frozen(kw_only=True)
class Naming:
    """What the network of a plan keeps of the plan's own terms."""

    scale: int = 1  # its times are this many times what was typed
    stations: Mapping[str, str] = field(factory=dict, hash=False)  # by stop
    terminals: Mapping[str, str] = field(factory=dict, hash=False)  # by stop: where vehicles can turn
    routes: Mapping[str, str] = field(factory=dict, hash=False)  # by line

    def places(self, stop: str) -> set[str]:
        """By which the demand may know a stop."""
        return {stop, self.stations.get(stop, stop)}


def periodic_duration(difference: T, lower: Any, modulus: Any) -> T:
    """The least time of `lower` or more that equals the difference, modulo the period. Arrays work too."""
    return lower + (difference - lower) % modulus


def duration_of(network: "EventNetwork", activity: Activity, times: EventTimes) -> int:
    return periodic_duration(
        times[activity.head] - times[activity.tail], activity.lower, network.modulus(activity)
    )


def _events(events: Iterable[Event]) -> tuple[Event, ...]:
    return tuple(events)


def _activities(activities: Iterable[Activity]) -> tuple[Activity, ...]:
    return tuple(activities)


@frozen(repr=False)
class EventNetwork:
    events: tuple[Event, ...] = field(converter=_events)
    activities: tuple[Activity, ...] = field(converter=_activities)
    name: str = field(default="", kw_only=True, eq=False)
    demand: tuple[Demand, ...] = field(default=(), kw_only=True)
    change_penalty: Number = field(default=0, kw_only=True)
    units_per_minute: Number = field(default=1, kw_only=True)
    assumptions: Assumptions = field(factory=Assumptions, kw_only=True)  # private: set by `cpesp.read`
    naming: Naming = field(factory=Naming, kw_only=True)  # private

    def __attrs_post_init__(self) -> None:
        require_size(len(self.events), len(self.activities))
        periods = self._periods
        if len(periods) < len(self.events):
            raise InputError("two events have the same id")
        if len({activity.id for activity in self.activities}) < len(self.activities):
            raise InputError("two activities have the same id")
        for activity in self.activities:
            if activity.tail not in periods or activity.head not in periods:
                raise InputError(f"activity {activity.id} names an event that doesn't exist")

    def __repr__(self) -> str:
        return f"<EventNetwork {self.name!r}: {len(self.events)} events, {len(self.activities)} activities>"

    @cached_property
    def _derived(self) -> dict[object, Any]:
        return {}

    @cached_property
    def _periods(self) -> dict[int, int]:
        return {event.id: event.period for event in self.events}

    def modulus(self, activity: Activity) -> int:
        """The period modulo which the activity holds."""
        return gcd(self._periods[activity.tail], self._periods[activity.head])

    def kind_of(self, activity: Activity) -> str:
        """Its type or, for files without types, a guess from its bounds."""
        width = activity.upper - activity.lower
        if activity.kind or not width:
            return activity.kind or "fixed"
        if width >= self.modulus(activity) - 1:
            return "free"
        modulus = self.modulus(activity)
        symmetric = activity.lower + activity.upper == modulus
        return "headway" if (4 if symmetric else 2) * width >= modulus and not activity.weight else "flexible"


def restricted(network: EventNetwork, events: Collection[int]) -> EventNetwork:
    """These events, and the activities among them."""
    if all(event.id in events for event in network.events):
        return network
    return evolve(
        network,
        events=[event for event in network.events if event.id in events],
        activities=[a for a in network.activities if a.tail in events and a.head in events],
    )
