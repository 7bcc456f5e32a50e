"""A line plan with fixed running times as trips in one common period, for counting vehicles."""

from collections.abc import Iterator
from math import lcm

from attrs import evolve

from cpesp.model.derived import derived
from cpesp.model.errors import InputError
from cpesp.model.network import Activity, Event, EventNetwork
from cpesp.model.plan.lines import FirstDepartures, Line, LinePlan
from cpesp.model.plan.places import terminal_names

LONGEST_CYCLE = 1440


def plan_cycle(plan: LinePlan) -> int:
    return lcm(*(line.interval for line in plan.lines))


def cycle_obstacle(plan: LinePlan) -> str | None:
    cycle = plan_cycle(plan)
    return f"the lines repeat together only every {cycle:,} minutes" if cycle > LONGEST_CYCLE else None


def require_short_cycle(plan: LinePlan) -> None:
    if cause := cycle_obstacle(plan):
        raise InputError(f"vehicles can't be counted: {cause}")


@derived
def trip_network(plan: LinePlan) -> EventNetwork:
    """Two events for each trip. The lines of one route count as one line, and a mode is a vehicle type."""
    period, given = plan_cycle(plan), plan.assumptions
    events, activities, terminal = [], [], terminal_names(plan)
    for line, repetition, start in trip_starts(plan):
        labels = {"line": line.route or line.name, "repetition": str(repetition + 1)}
        labels["direction"] = f"({line.name})" if line.route else ""
        events += [
            Event(start, period, kind="departure", stop=terminal[line.stops[0]], **labels),
            Event(start + 1, period, kind="arrival", stop=terminal[line.stops[-1]], **labels),
        ]
        activities.append(Activity(start, start, start + 1, line.duration, line.duration, kind="drive"))
        if repetition:
            activities.append(
                Activity(start + 1, start - 2, start, line.interval, line.interval, kind="sync")
            )
    modes = {
        line.route or line.name: str(line.route_type) for line in plan.lines if line.route_type is not None
    }
    assumptions = evolve(given, vehicle_types={**modes, **given.vehicle_types})
    return EventNetwork(events, activities, name=plan.name, assumptions=assumptions)


def trip_starts(plan: LinePlan) -> Iterator[tuple[Line, int, int]]:
    """Each trip's line, its repetition from 0, and the event with which it starts."""
    start, period = 1, plan_cycle(plan)
    for line in plan.lines:
        for repetition in range(period // line.interval):
            yield line, repetition, start
            start += 2


def trip_times(plan: LinePlan, first: FirstDepartures) -> dict[int, int]:
    times, period = {}, plan_cycle(plan)
    for line, repetition, start in trip_starts(plan):
        times[start] = (first[line.name] + repetition * line.interval) % period
        times[start + 1] = (times[start] + line.duration) % period
    return times
