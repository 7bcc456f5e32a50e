"""Judge which trains of a plan run, and whether their paths keep apart."""

from collections import Counter
from collections.abc import Iterator

from cpesp.model.errors import InputError
from cpesp.model.network import EventTimes
from cpesp.model.numbers import in_minutes
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.shared_tracks import leg_pairs, legs_by_way, running_time
from cpesp.model.plan.trips import Leg, PlanTrip, train_name
from cpesp.model.result import Violation
from cpesp.model.words import counted, span, typed


def running_trips(plan: Plan, times: EventTimes) -> list[PlanTrip]:
    """A trip that doesn't run has no times."""
    running = []
    for trip in plan.trips:
        missing = [event.id for event in trip.events if event.id not in times]
        if not missing:
            running.append(trip)
        elif len(missing) < len(trip.events):
            raise InputError(
                f"train {trip.name} runs, but the timetable has no time for its event {missing[0]}"
            )
    return running


def frequencies(plan: Plan, times: EventTimes) -> tuple[dict[str, int], list[Violation]]:
    counts = Counter(trip.service.name for trip in running_trips(plan, times))
    chosen, violations = {}, []
    for name, services in plan.services.items():
        out, back = counts[services[0].name], counts[services[-1].name]
        least, most = (count * plan.cycle // services[0].interval for count in services[0].frequency)
        chosen[name] = min(out, back)
        if out != back:
            cause = f"runs {counted(out, 'time')} one way and {back} the other"
        elif out < least and not plan.assumptions.allow_cancellations:
            cause = f"runs {counted(out, 'time')}, but its frequency is {span(least, most)}"
        else:
            continue
        violations.append(Violation(message=f"line {name} {cause}", facts={"line": name}))
    return chosen, violations


def track_conflicts(plan: Plan, times: EventTimes) -> Iterator[Violation]:
    """One for each two trains and track. `by` is the least shift of one train that would part them there."""
    for way, legs in legs_by_way(plan).items():
        for pair in leg_pairs(plan, legs):
            one, two, _ = pair
            if one.leaves.id not in times or two.leaves.id not in times:
                continue
            start, runs = times[one.leaves.id], (running_time(one, times), running_time(two, times))
            low, high = pair.forbidden_gaps(times)
            gap = low + 1 + (times[two.leaves.id] - start - low - 1) % plan.cycle
            if one is two:
                yield _conflict(
                    "headway", one, two, start, plan.cycle, runs, way.headway - plan.cycle, plan.scale
                )
            elif gap < high:
                meeting = low + way.headway < gap < high - way.headway
                kind = ("overtaking" if meeting else "headway") if pair.following else "crossing"
                runs = (0, 0) if way.departures_only else runs
                yield _conflict(kind, one, two, start, gap, runs, min(gap - low, high - gap), plan.scale)


def _conflict(
    kind: str, one: Leg, two: Leg, start: int, gap: int, runs: tuple[int, int], by: int, scale: int
) -> Violation:
    """It lies where the paths meet, or else at the end where they are closest."""
    near, far = (gap + runs[1], gap - runs[0]) if kind == "crossing" else (gap, gap + runs[1] - runs[0])
    along = near / (near - far) if near * far < 0 else float(abs(far) < abs(near))
    time = round(start + along * runs[0], 1) % one.leaves.period / scale
    trains, stops = [train_name(one.leaves), train_name(two.leaves)], [one.leaves.stop, one.arrives.stop]
    other = "its next one" if trains[0] == trains[1] else trains[1]
    return Violation(
        message=f"{kind} conflict between {stops[0]} and {stops[1]} at {time:g}: "
        f"trains {trains[0]} and {other} are {typed(by, scale)} too close",
        facts={
            "conflict": kind,
            "trains": trains,
            "between": stops,
            "along": along,
            "time": time,
            "by": in_minutes(by, scale),
        },
    )
