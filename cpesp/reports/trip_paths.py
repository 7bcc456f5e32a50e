"""What a time-distance diagram draws: the way of each line through time and places."""

import colorsys
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.instance import Instance
from cpesp.model.network import Activity, EventNetwork, duration_of
from cpesp.model.passengers import ON_BOARD
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.timetables import timed_calls
from cpesp.model.result import Timetable

_PALETTE = (
    "1f6fb2",
    "d9541e",
    "2e8b57",
    "8e44ad",
    "b8860b",
    "c2185b",
    "00838f",
    "5d4037",
    "5c6bc0",
    "689f38",
)
_DEFAULT_CORRIDORS = 3


class TripPath(NamedTuple):
    name: str
    route: str
    color: str
    period: int
    points: list[tuple[str, int]]  # a place and the time there


class Corridor(NamedTuple):
    title: str
    places: list[str]


def paths_of(instance: Instance, timetable: Timetable) -> list[TripPath]:
    return (
        _plan_runs(instance, timetable) if isinstance(instance, Plan) else _network_runs(instance, timetable)
    )


def corridors(runs: list[TripPath], lines: Sequence[str], listed: Sequence[Sequence[str]]) -> list[Corridor]:
    """Those asked for, or else the lines with the most company, each away from the ones before."""
    places = {place for run in runs for place, _ in run.points}
    for place in (place for corridor in listed for place in corridor):
        if place not in places:
            raise InputError(f"no line calls at {quoted(place)}{suggestion(place, places)}")
    chosen = [
        Corridor(f"From {corridor[0]} to {corridor[-1]}", list(dict.fromkeys(corridor)))
        for corridor in listed
    ]
    for name in lines:
        fitting = [run for run in runs if run.name == name] or [run for run in runs if run.route == name]
        if not fitting:
            raise InputError(f"there is no line {quoted(name)}{suggestion(name, [run.name for run in runs])}")
        chosen.append(_along(max(fitting, key=lambda run: len(run.points))))
    if chosen:
        return chosen
    company = Counter(leg for run in runs for leg in _legs(run))
    while len(chosen) < _DEFAULT_CORRIDORS:
        busiest = max(runs, key=lambda run: sum(company[leg] ** 2 for leg in _legs(run)), default=None)
        if busiest is None or not any(company[leg] for leg in _legs(busiest)):
            break
        chosen.append(_along(busiest))
        for leg in _legs(busiest):
            company[leg] = 0
    return chosen


def _along(run: TripPath) -> Corridor:
    return Corridor(f"Along {run.name}", list(dict.fromkeys(place for place, _ in run.points)))


def _legs(run: TripPath) -> set[frozenset[str]]:
    return {frozenset((a, b)) for (a, _), (b, _) in pairwise(run.points) if a != b}


def _color(number: int) -> str:
    """Beyond the palette, hues follow each other by the golden angle."""
    if number < len(_PALETTE):
        return _PALETTE[number]
    parts = colorsys.hls_to_rgb(number * 0.382 % 1, (0.28, 0.5)[number % 2], 0.7)
    return bytes(round(255 * part) for part in parts).hex()


def colors_of(routes: Sequence[str]) -> dict[str, str]:
    return {route: _color(at) for at, route in enumerate(dict.fromkeys(routes))}


def place_name(plan: Plan, stop: str) -> str:
    """The platforms of a station are one place, so that both directions show."""
    rule = plan.rules.get(stop)
    return (rule and (rule.label or rule.station_name or rule.station)) or stop


def line_colors(plan: Plan) -> dict[str, str]:
    usual = colors_of([line.route or line.name for line in plan.lines])
    return {
        line.name: line.color
        if line.color and sum(bytes.fromhex(line.color)) < 680
        else usual[line.route or line.name]
        for line in plan.lines
    }


def _plan_runs(plan: Plan, timetable: Timetable) -> list[TripPath]:
    if plan.fixed:
        timed = [
            (each, each.interval, [[timetable[each.name] + c.offset] for c in each.calls])
            for each in plan.all_services
        ]
    else:
        running = (trip for trip in plan.trips if trip.start in timetable)
        timed = [
            (t.service, plan.cycle, [sorted({*pair}) for pair in timed_calls(plan, t, timetable)])
            for t in running
        ]
    colors = line_colors(plan)
    return [
        TripPath(
            f"line {service.name}" if service.direction else service.name,
            service.line.route or service.line.name,
            colors[service.line.name],
            period,
            [(place_name(plan, stop), time) for stop, times in zip(service.stops, calls) for time in times],
        )
        for service, period, calls in timed
    ]


def _network_runs(network: EventNetwork, times: Timetable) -> list[TripPath]:
    events = {event.id: event for event in network.events}
    onward: dict[int, list[Activity]] = defaultdict(list)
    for activity in network.activities:
        tail, head = events[activity.tail], events[activity.head]
        if activity.kind in ON_BOARD and tail.stop and head.stop:
            onward[activity.tail].append(activity)
    reached = {activity.head for activities in onward.values() for activity in activities}
    colors, runs = colors_of([event.line for event in network.events]), []
    for start in sorted(onward, key=reached.__contains__):
        event, time = events[start], times[start]
        points = [(event.stop, time)]
        while onward[event.id]:
            activity = onward[event.id].pop()
            time += duration_of(network, activity, times)
            event = events[activity.head]
            points.append((event.stop, time))
        if len(points) > 1:
            runs.append(
                TripPath(
                    f"line {event.line} {event.direction}".strip(),
                    event.line,
                    colors[event.line],
                    event.period,
                    points,
                )
            )
    return runs
