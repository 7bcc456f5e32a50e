"""Judge which trains of a railway plan run, and whether their paths keep apart."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from cpesp.model.errors import InputError
from cpesp.model.network import EventTimes
from cpesp.model.plan.railway import Leg, RailPlan, RailTrip, train_name
from cpesp.model.plan.shared_tracks import leg_pairs, legs_by_way, running_time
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
        for pair in leg_pairs(plan, legs):
            one, two, _ = pair
            if one.leaves.id not in times or two.leaves.id not in times:
                continue
            start, runs = times[one.leaves.id], (running_time(one, times), running_time(two, times))
            low, high = pair.forbidden_gaps(times)
            gap = low + 1 + (times[two.leaves.id] - start - low - 1) % plan.period
            if one is two:
                yield _conflict("headway", one, two, start, plan.period, runs, way.headway - plan.period)
            elif gap < high:
                meeting = low + way.headway < gap < high - way.headway
                kind = ("overtaking" if meeting else "headway") if pair.following else "crossing"
                runs = (0, 0) if way.departures_only else runs
                yield _conflict(kind, one, two, start, gap, runs, min(gap - low, high - gap))


def _conflict(
    kind: str, one: Leg, two: Leg, start: int, gap: int, runs: tuple[int, int], by: int
) -> Violation:
    """It lies where the paths meet, or else at the end where they are closest."""
    near, far = (gap + runs[1], gap - runs[0]) if kind == "crossing" else (gap, gap + runs[1] - runs[0])
    along = near / (near - far) if near * far < 0 else float(abs(far) < abs(near))
    time = round(start + along * runs[0], 1) % one.leaves.period
    trains, stops = [train_name(one.leaves), train_name(two.leaves)], [one.leaves.stop, one.arrives.stop]
    other = "its next one" if trains[0] == trains[1] else trains[1]
    return Violation(
        message=f"{kind} conflict between {stops[0]} and {stops[1]} at {time:g}: "
        f"trains {trains[0]} and {other} are {by} too close",
        facts={"conflict": kind, "trains": trains, "between": stops, "along": along, "time": time, "by": by},
    )
