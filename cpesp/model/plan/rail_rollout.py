"""The trains of a railway timetable as lines with fixed times, which is what the exports take."""

from itertools import accumulate, pairwise

from attrs import evolve

from cpesp.model.errors import InputError
from cpesp.model.gtfs.feed import MODES
from cpesp.model.network import EventTimes, periodic_duration
from cpesp.model.passengers import ON_BOARD
from cpesp.model.plan.lines import Line, LinePlan, StopRule
from cpesp.model.plan.rail_network import open_network
from cpesp.model.plan.railway import RailPlan


def as_line_plan(plan: RailPlan, times: EventTimes) -> tuple[LinePlan, dict[str, int]]:
    """A line for each trip that runs, with its first departure. Times are rounded down to minutes."""
    network, per_minute = open_network(plan), plan.units_per_minute
    if plan.period % per_minute:
        raise InputError("the period is no whole number of minutes, so it can't be rolled out over a day")
    least = {a.head: a.lower for a in network.activities if a.kind in ON_BOARD}
    lines, first = [], {}
    for trip in (trip for trip in plan.trips if trip.legs[0].leaves.id in times):
        ids = [event.id for event in trip.events]
        steps = (periodic_duration(times[b] - times[a], least[b], plan.period) for a, b in pairwise(ids))
        moments = zip(trip.events, accumulate(steps, initial=times[ids[0]] % plan.period))
        calls = [(event.stop, int(time // per_minute)) for event, time in moments if event.kind != "pass"]
        calls = [calls[0], *calls, calls[-1]]
        (stops, arrivals), leaving = zip(*calls[::2]), [time for _, time in calls[1::2]]
        lines.append(
            Line(
                trip.name,
                int(plan.period // per_minute),
                stops,
                tuple(later - earlier for earlier, later in pairwise(leaving)),
                route=trip.line.name,
                route_type=MODES["rail"][0],
                dwell=tuple(leaves - arrives for arrives, leaves in zip(arrivals, leaving)),
            )
        )
        first[trip.name] = leaving[0]
    served = {stop for line in lines for stop in line.stops}
    rules = tuple(StopRule(s.name, lat=s.lat, lon=s.lon) for s in plan.stations if s.name in served)
    given = network.assumptions
    in_minutes = evolve(
        given,
        min_turnaround=-int(-given.min_turnaround // per_minute),
        turnarounds={line: -int(-time // per_minute) for line, time in given.turnarounds.items()},
    )
    return LinePlan(tuple(lines), stop_rules=rules, name=plan.name, assumptions=in_minutes), first
