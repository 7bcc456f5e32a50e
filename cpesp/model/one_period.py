"""Any instance rolled out over one common period, where passengers and vehicles are counted."""

from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import product
from math import lcm
from typing import NamedTuple

from attrs import evolve

from cpesp.model.derived import derived
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.limits import MAX_PERIOD, cycle_obstacle
from cpesp.model.network import Activity, EventNetwork, EventTimes, duration_of
from cpesp.model.numbers import Number
from cpesp.model.passengers import ON_BOARD, TRANSFER
from cpesp.model.plan.network import open_network
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.timetables import event_times, timetable_of
from cpesp.model.result import Timetable

_MOST_ACTIVITIES = 500_000
_Row = tuple[str, int, int, int, int, Number]  # an activity's kind, tail, head, bounds and weight


class OnePeriod(NamedTuple):
    network: EventNetwork
    event_times: Callable[[Timetable], EventTimes]
    timetable: Callable[[EventTimes], Timetable]


@derived
def in_one_period(instance: Instance) -> OnePeriod:
    if cause := period_obstacle(instance):
        raise InputError(f"passengers and vehicles can't be counted: {cause}")
    if isinstance(instance, Plan):
        return OnePeriod(
            open_network(instance), partial(event_times, instance), partial(timetable_of, instance)
        )
    if len({event.period for event in instance.events}) <= 1:
        return OnePeriod(instance, lambda times: times, lambda times: times)
    copies = _Copies(instance)
    return OnePeriod(copies.network(), copies.event_times, copies.timetable)


@derived
def period_obstacle(instance: Instance) -> str | None:
    if isinstance(instance, Plan):
        return instance.cycle_obstacle
    periods = {event.id: event.period for event in instance.events}
    if len(set(periods.values())) <= 1:
        return None
    cycle, rides = lcm(*periods.values()), [a for a in instance.activities if a.kind in ON_BOARD]
    if cause := cycle_obstacle(cycle, max(periods.values()), instance.units_per_minute):
        return cause
    if not rides:
        return "the input has no drive activities between stops"
    if any(periods[a.tail] != periods[a.head] for a in rides) or len(_along_trips(rides)) < len(rides):
        return "the events have different periods, and some trips change theirs, join or run in a circle"
    size = sum(cycle * cycle // (periods[a.tail] * periods[a.head]) for a in instance.activities)
    if size > _MOST_ACTIVITIES or cycle > MAX_PERIOD:
        return f"rolled out over its common period, the network would have {size:,} activities"
    return None


def _along_trips(rides: list[Activity]) -> list[Activity]:
    """Each after the one that leads to it. Those that are in a circle, or join, are left out."""
    reached, onward = Counter(ride.head for ride in rides), {ride.tail: ride for ride in rides}
    ordered = [ride for ride in rides if ride.tail not in reached and reached[ride.head] == 1]
    for ride in ordered:
        if ride.head in onward and reached[onward[ride.head].head] == 1:
            ordered.append(onward[ride.head])
    return ordered


class _Copies:
    """Of each event, one for each of its periods in the cycle. Copies with one number are one vehicle's."""

    def __init__(self, network: EventNetwork) -> None:
        self._network, self._cycle = network, lcm(*(event.period for event in network.events))
        self._rides = _along_trips([a for a in network.activities if a.kind in ON_BOARD])
        self._ids: dict[int, range] = {}
        count = 0
        for event in network.events:
            self._ids[event.id] = range(count + 1, (count := count + self._cycle // event.period) + 1)

    def network(self) -> EventNetwork:
        events = [
            evolve(event, id=id, period=self._cycle, repetition=f"{event.repetition}/{at}".lstrip("/"))
            for event in self._network.events
            for at, id in enumerate(self._ids[event.id], 1)
        ]
        rows: list[_Row] = [
            ("sync", id, id + 1, event.period, event.period, 0)
            for event in self._network.events
            for id in self._ids[event.id][:-1]
        ]
        rows += (row for activity in self._network.activities for row in self._rows(activity))
        activities = [Activity(id, *row, kind=kind) for id, (kind, *row) in enumerate(rows, 1)]  # type: ignore[arg-type]
        return evolve(self._network, events=events, activities=activities)

    def _rows(self, activity: Activity) -> Iterator[_Row]:
        """They keep its bounds, and their weighted slack is its own."""
        cycle, modulus, weight = self._cycle, self._network.modulus(activity), activity.weight
        tails, heads, lower = self._ids[activity.tail], self._ids[activity.head], activity.lower
        upper, turns = min(activity.upper, lower + modulus - 1), cycle // modulus
        if activity.kind in ON_BOARD:
            yield from (
                (activity.kind, *ends, lower, upper, Fraction(weight, turns)) for ends in zip(tails, heads)
            )
            return
        if activity.kind == TRANSFER:
            yield from ((TRANSFER, *ends, lower, lower + cycle - 1, 0) for ends in product(tails, heads))
        for turn in range(0, cycle, modulus) if weight or upper - lower < modulus - 1 else ():
            yield (
                "",
                tails[0],
                heads[0],
                lower + turn,
                upper + turn + cycle - modulus,
                Fraction(weight, turns),
            )
        if weight and turns > 1:  # its slack is always 1, which takes off what the turns add
            yield "", tails[0], tails[0], -1, 0, Fraction(-weight * modulus * (turns - 1), 2)

    def event_times(self, timetable: Timetable) -> EventTimes:
        for event in self._network.events:
            if event.id not in timetable:
                raise InputError(f"the timetable has no time for event {event.id}")
        first = dict(timetable)
        for ride in self._rides:
            first[ride.head] = first[ride.tail] + duration_of(self._network, ride, timetable)
        return {
            id: (first[event.id] + at * event.period) % self._cycle
            for event in self._network.events
            for at, id in enumerate(self._ids[event.id])
        }

    def timetable(self, times: EventTimes) -> Timetable:
        return {event.id: times[self._ids[event.id][0]] % event.period for event in self._network.events}
