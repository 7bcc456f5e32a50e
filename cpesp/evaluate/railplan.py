"""Judge which trains of a railway plan run, and whether their paths keep apart."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

from cpesp.model.errors import InputError
from cpesp.model.network import Event, EventTimes
from cpesp.model.rail_safety import forbidden_gaps, legs_by_way, running_time
from cpesp.model.railplan import Leg, RailPlan, RailTrip
from cpesp.model.result import Violation
from cpesp.model.words import counted, span


def running_trips(plan: RailPlan, times: EventTimes) -> list[RailTrip]:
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


def frequencies(plan: RailPlan, times: EventTimes) -> tuple[dict[str, int], list[Violation]]:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for trip in running_trips(plan, times):
        counts[trip.line.name][trip.direction] += 1
    chosen, violations = {}, []
    for line in plan.lines:
        out, back = counts[line.name][">"], counts[line.name][">" if line.one_way else "<"]
        chosen[line.name] = min(out, back)
        if out != back:
            cause = f"runs {counted(out, 'time')} one way and {back} the other"
        elif out < line.frequency[0] and not plan.assumptions.allow_cancellations:
            cause = f"runs {counted(out, 'time')}, but its frequency is {span(*line.frequency)}"
        else:
            continue
        violations.append(Violation(message=f"line {line.name} {cause}", facts={"line": line.name}))
    return chosen, violations


def track_conflicts(plan: RailPlan, times: EventTimes) -> Iterator[Violation]:
    """One for each two trains and track. `by` is the least shift of one train that would part them there."""
    for way, legs in legs_by_way(plan).items():
        for one, two in combinations([leg for leg in legs if leg.leaves.id in times], 2):
            first, second = running_time(one, times), running_time(two, times)
            following = one.leaves.stop == two.leaves.stop
            low, high = forbidden_gaps(one, two, times)
            gap = low + 1 + (times[two.leaves.id] - times[one.leaves.id] - low - 1) % plan.period
            if gap < high:
                meeting = low + way.headway < gap < high - way.headway
                kind = ("overtaking" if meeting else "headway") if following else "crossing"
                yield _conflict(
                    kind, one, two, times[one.leaves.id], gap, (first, second), min(gap - low, high - gap)
                )


def _conflict(
    kind: str, one: Leg, two: Leg, start: int, gap: int, runs: tuple[int, int], by: int
) -> Violation:
    """It lies where the paths meet, or else at the end where they are closest."""
    near, far = (gap + runs[1], gap - runs[0]) if kind == "crossing" else (gap, gap + runs[1] - runs[0])
    along = near / (near - far) if near * far < 0 else float(abs(far) < abs(near))
    time = round(start + along * runs[0], 1) % one.leaves.period
    trains, stops = [_train(one.leaves), _train(two.leaves)], [one.leaves.stop, one.arrives.stop]
    return Violation(
        message=f"{kind} conflict between {stops[0]} and {stops[1]} at {time:g}: "
        f"trains {trains[0]} and {trains[1]} are {by} too close",
        facts={"conflict": kind, "trains": trains, "between": stops, "along": along, "time": time, "by": by},
    )


def _train(event: Event) -> str:
    return f"{event.line} {event.direction} {event.repetition}"
