"""A plan's timetable as a time for each event, and back."""

from collections.abc import Iterator
from typing import Any

from cpesp.model.derived import derived
from cpesp.model.errors import InputError, quoted
from cpesp.model.network import EventTimes, periodic_duration
from cpesp.model.plan.capacities import platform_rules
from cpesp.model.plan.network import runs_and_dwells
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.trips import PlanTrip
from cpesp.model.platforms import assign_platforms
from cpesp.model.result import Timetable


def event_times(plan: Plan, timetable: Timetable) -> EventTimes:
    if not plan.fixed:
        return (
            {k: t for k, t in timetable.items() if type(k) is not tuple}
            if platform_rules(plan)
            else timetable
        )
    require_first_departures(plan, timetable)
    first = {name: timetable[name] % services[0].interval for name, services in plan.services.items()}
    return {
        event: (first[trip.line.name] + offset) % plan.cycle for trip, event, offset in _least_offsets(plan)
    }


def require_first_departures(plan: Plan, timetable: Timetable) -> None:
    for line in plan.lines:
        if line.name not in timetable:
            raise InputError(f"the timetable has no first departure for line {quoted(line.name)}")


def timetable_of(plan: Plan, times: EventTimes) -> Timetable:
    """Events that the plan doesn't have are left out."""
    if plan.fixed:
        firsts = (trips[0] for trips in plan.trips_by_service.values())
        return with_platforms(plan, {t.line.name: times[t.start] % t.service.interval for t in firsts})
    last = plan.trips[-1].legs[-1].arrives.id
    return with_platforms(plan, {event: time % plan.cycle for event, time in times.items() if event <= last})


def with_platforms(plan: Plan, timetable: Timetable) -> Timetable:
    """A station for which the timetable names no platforms gets them, if its trains fit."""
    complete = dict(timetable)
    for station in platform_rules(plan):
        standing = station.occupations(timetable)
        if not any(each.platform_key in timetable for each in standing):
            numbers = assign_platforms(list(standing.values()), station.limit, plan.cycle) or ()
            complete |= {each.platform_key: number + 1 for each, number in zip(standing, numbers)}
    return complete


@derived
def present_timetable(plan: Plan) -> dict[Any, int] | None:
    """If every line states its first departure today. Trains take their least times, evenly spaced."""
    if plan.present is not None:
        return dict(plan.present)
    if any(service.today is None for service in plan.all_services):
        return None
    if plan.fixed:
        return {service.line.name: service.today or 0 for service in plan.all_services}
    return {event: ((trip.service.today or 0) + at) % plan.cycle for trip, event, at in _least_offsets(plan)}


@derived
def _least_offsets(plan: Plan) -> list[tuple[PlanTrip, int, int]]:
    found = []
    for trip in plan.trips:
        offset = (trip.repetition - 1) * trip.service.interval // trip.service.frequency[1]
        found.append((trip, trip.start, offset))
        found += [(trip, step.head.id, offset := offset + step.lower) for step in runs_and_dwells(trip)]
    return found


def timed_calls(plan: Plan, trip: PlanTrip, times: EventTimes) -> Iterator[tuple[int, int]]:
    """The arrival and the departure at each stop of a trip, counted on past the end of the period."""
    moments = {trip.start: times[trip.start] % plan.cycle}
    for _, tail, head, lower, _ in runs_and_dwells(trip):
        step = periodic_duration(times[head.id] - times[tail.id], lower, plan.cycle)
        moments[head.id] = moments[tail.id] + step
    arrivals = [trip.start, *(leg.arrives.id for leg in trip.legs)]
    departures = [*(leg.leaves.id for leg in trip.legs), arrivals[-1]]
    return ((moments[arrival], moments[departure]) for arrival, departure in zip(arrivals, departures))
