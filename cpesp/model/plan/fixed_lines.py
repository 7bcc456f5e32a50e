"""Any plan's timetable as lines with fixed times in whole minutes, which is what the exports take."""

from itertools import pairwise
from typing import Any

from attrs import evolve, fields

from cpesp.model.errors import InputError
from cpesp.model.gtfs.feed import MODES
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.network import fleet_assumptions
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.services import Service, WrittenLine
from cpesp.model.plan.stops import call_names
from cpesp.model.plan.timetables import event_times, timed_calls
from cpesp.model.result import Timetable

_FOR_GTFS = [each.name for each in fields(WrittenLine)][-6:]


def as_fixed_lines(plan: Plan, timetable: Timetable) -> tuple[LinePlan, dict[str, int]]:
    """With their first departures.

    Where times vary, each trip that runs is a line. Times are rounded down.
    """
    per_minute = plan.units_per_minute * plan.scale
    runs: list[tuple[str, Service, int, list[tuple[int, int]]]] = []
    for service in (
        plan.all_services
        if plan.fixed and not any(s.interval % per_minute for s in plan.all_services)
        else ()
    ):
        first = timetable[service.name]
        calls = [(first + call.offset - call.dwell, first + call.offset) for call in service.calls]
        runs.append((service.name, service, service.interval, calls))
    if not runs:
        if plan.cycle % per_minute:
            raise InputError("the period is no whole number of minutes, so it can't be rolled out over a day")
        whole = evolve(plan, headway=1) if plan.rigid else plan  # so that its trips have all their stops
        times = event_times(whole, timetable)
        running = (trip for trip in whole.trips if trip.start in times)
        runs = [(t.name, t.service, plan.cycle, list(timed_calls(whole, t, times))) for t in running]
    lines, firsts = [], {}
    for name, service, interval, calls in runs:
        minutes = [(int(arrival // per_minute), int(departure // per_minute)) for arrival, departure in calls]
        lines.append(_line(name, service, int(interval // per_minute), minutes))
        firsts[name] = minutes[0][1]
    given, served = fleet_assumptions(plan), {stop for line in lines for stop in line.stops}
    in_minutes = evolve(
        given,
        min_turnaround=-int(-given.min_turnaround // per_minute),
        turnarounds={line: -int(-time // per_minute) for line, time in given.turnarounds.items()},
    )
    rules = [rule for stop, rule in plan.rules.items() if stop in served]
    return LinePlan(lines, (), rules, name=plan.name, agencies=plan.agencies, assumptions=in_minutes), firsts


def _line(name: str, service: Service, interval: int, calls: list[tuple[int, int]]) -> Line:
    kept = [at for at in range(len(calls)) if not service.passes(at)]
    stops, written = [service.stops[at] for at in kept], service.line
    details: dict[str, Any] = {key: getattr(written, key) for key in _FOR_GTFS}
    if service.direction and written.route_type is None:
        details["route_type"] = MODES["rail"][0]
    arrival_only, departure_only = (
        call_names(stops, {place for place, at in enumerate(kept) if at in closed})
        for closed in (service.no_boarding, service.no_alighting)
    )
    return Line(
        name,
        interval,
        stops,
        [calls[later][1] - calls[earlier][1] for earlier, later in pairwise(kept)],
        dwell=[calls[at][1] - calls[at][0] for at in kept],
        arrival_only=arrival_only,
        departure_only=departure_only,
        route=written.route or (written.name if name != written.name else None),
        **details,
    )
