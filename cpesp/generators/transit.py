"""Seeded networks that look like real ones: lines on a grid of stops, with transfers and headways."""

import random
from collections import defaultdict
from itertools import combinations, pairwise
from math import gcd, isqrt

from attrs import frozen

from cpesp.model.network import Activity, Event, EventNetwork

_Stop = tuple[int, int]
_TRANSFERS_PER_ARRIVAL = 2.3


class NetworkBuilder:
    """Events get a hidden time. Headways that those times would break are left out, if asked."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self.activities: list[Activity] = []
        self.hidden: dict[int, int] = {}

    def event(self, period: int, time: int, **labels: str) -> Event:
        self.events.append(Event(len(self.events) + 1, period, **labels))
        self.hidden[len(self.events)] = time
        return self.events[-1]

    def activity(self, kind: str, tail: Event, head: Event, lower: int, upper: int, weight: int = 0) -> None:
        self.activities.append(
            Activity(len(self.activities) + 1, tail.id, head.id, lower, upper, weight, kind=kind)
        )

    def holds(self, tail: Event, head: Event, lower: int, upper: int) -> bool:
        return (self.hidden[head.id] - self.hidden[tail.id] - lower) % gcd(
            tail.period, head.period
        ) <= upper - lower


@frozen(kw_only=True)
class Shape:
    lines: int = 8
    stops_per_line: int = 8
    period: int = 60
    headway: int = 0
    frequent_share: float = 0.0  # of lines that run twice in a period
    mixed_periods: bool = False  # a frequent line has half the period, instead of a synchronised copy


def transit_network(shape: Shape, seed: int) -> EventNetwork:
    """Always feasible: it is built around a hidden timetable."""
    chance, builder = random.Random(seed), NetworkBuilder()
    side = max(isqrt(shape.lines * shape.stops_per_line // 3), isqrt(shape.stops_per_line) + 1, 2)
    leaving: dict[tuple[_Stop, _Stop], list[Event]] = defaultdict(list)
    for line in range(1, shape.lines + 1):
        route = _route(chance, side, shape.stops_per_line)
        frequent = chance.random() < shape.frequent_share and shape.period % 2 == 0
        for direction, stops in ((">", route), ("<", route[::-1])):
            for track, departure in _add_runs(builder, chance, shape, line, direction, stops, frequent):
                leaving[track].append(departure)
    _add_transfers(builder, chance)
    for departures in leaving.values() if shape.headway else ():
        for one, two in combinations(departures, 2):
            upper = gcd(one.period, two.period) - shape.headway
            if one.line != two.line and builder.holds(one, two, shape.headway, upper):
                builder.activity("headway", one, two, shape.headway, upper)
    return EventNetwork(builder.events, builder.activities, name=f"transit-{shape.lines}-{seed}")


def _route(chance: random.Random, side: int, length: int) -> list[_Stop]:
    route = [(chance.randrange(side), chance.randrange(side))]
    while len(route) < length:
        x, y = route[-1]
        steps = [(x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)]
        open_steps = [step for step in steps if step not in route and min(step) >= 0 and max(step) < side]
        if not open_steps:
            break
        route.append(chance.choice(open_steps))
    return route


def _add_runs(
    builder: NetworkBuilder,
    chance: random.Random,
    shape: Shape,
    line: int,
    direction: str,
    stops: list[_Stop],
    frequent: bool,
) -> list[tuple[tuple[_Stop, _Stop], Event]]:
    """One direction of a line. Returns each departure with the track it takes."""
    half = shape.period // 2
    period = half if frequent and shape.mixed_periods else shape.period
    first = chance.randrange(period)
    load = chance.randint(100, 900)
    departures = []
    for repetition in range(2 if frequent and not shape.mixed_periods else 1):
        labels = {"line": str(line), "direction": direction, "repetition": str(repetition + 1)}
        time, arrival = first + repetition * half, None
        for here, there in pairwise(stops):
            minutes = 2 + (7 * (here[0] + there[0]) + 3 * (here[1] + there[1])) % 8
            departure = builder.event(period, time, kind="departure", stop=f"{here[0]}-{here[1]}", **labels)
            if arrival:
                builder.activity("wait", arrival, departure, 1, 4, load - chance.randint(0, 80))
            arrival = builder.event(
                period, time + minutes, kind="arrival", stop=f"{there[0]}-{there[1]}", **labels
            )
            builder.activity("drive", departure, arrival, minutes, minutes + minutes // 4, load)
            departures.append(((here, there), departure))
            time += minutes + 1
    for (_, early), (_, late) in zip(departures, departures[len(stops) - 1 :]):
        builder.activity("sync", early, late, half - 1, half + 1)
    return departures


def _add_transfers(builder: NetworkBuilder, chance: random.Random) -> None:
    departures = defaultdict(list)
    for event in builder.events:
        if event.kind == "departure":
            departures[event.stop].append(event)
    for arrival in [event for event in builder.events if event.kind == "arrival"]:
        onward = [departure for departure in departures[arrival.stop] if departure.line != arrival.line]
        for departure in onward:
            if chance.random() * len(onward) < _TRANSFERS_PER_ARRIVAL:
                upper = 2 + gcd(arrival.period, departure.period)
                builder.activity("change", arrival, departure, 3, upper, 1 + int(chance.expovariate(1 / 25)))
