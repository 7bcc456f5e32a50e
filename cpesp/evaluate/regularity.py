"""Judge the headways at a plan's stops, and its requirements."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from math import gcd
from typing import Any

from cpesp.model.numbers import exact, in_minutes
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import Requirement, Subject
from cpesp.model.plan.stops import Call, Stop
from cpesp.model.result import Timetable, Verdict, Violation
from cpesp.model.words import listed, span, typed


def judge_regularity(plan: Plan, timetable: Timetable) -> Verdict:
    """Trains that don't run are left out. The regularity is in the plan's whole units."""
    stops = plan.stops
    if not plan.fixed and not all(call.key in timetable for stop in stops for call in stop.calls):
        running = (s._replace(calls=[call for call in s.calls if call.key in timetable]) for s in stops)
        stops = [stop for stop in running if stop.calls]
    headways = [headway_at(stop, timetable) for stop in stops]
    bounds = [stop.headway_bound for stop in stops]
    together = [(stop, coinciding(stop, timetable)) for stop, headway in zip(stops, headways) if headway == 0]
    outcomes = sorted(_outcomes(plan, timetable), key=lambda outcome: outcome["requirement"])
    least, scale = min(headways, default=0), plan.scale
    total = exact(sum(stop.weight * headway for stop, headway in zip(stops, headways)))
    total_bound = exact(sum(stop.weight * bound for stop, bound in zip(stops, bounds)))
    achieved, possible = Counter(headways), Counter(bounds)
    metrics = {
        "min_headway": in_minutes(least, scale),
        "headway_sum": in_minutes(total, scale),
        "headway_sum_bound": in_minutes(total_bound, scale),
        "regularity": exact(least * total_bound + total),
        "adherence": exact(sum(plan.priority_weights[o["priority"]] for o in outcomes if o["met"])),
        "simultaneous_pairs": sum(len(pairs) for _, pairs in together),
        "simultaneous_stops": len(together),
        "headways": [
            {
                "headway": in_minutes(each, scale),
                "stops": achieved[each],
                "stops_with_this_bound": possible[each],
            }
            for each in sorted(achieved | possible)
        ],
        "requirements": outcomes,
    }
    violations = [] if plan.allow_simultaneous else [_collision(stop, pairs) for stop, pairs in together]
    return Verdict(violations=(*violations, *_broken_groups(plan, timetable)), metrics=metrics)


def headway_at(stop: Stop, timetable: Timetable) -> int:
    return min((_headway(a, b, timetable) for a, b in combinations(stop.calls, 2)), default=stop.cycle)


def coinciding(stop: Stop, timetable: Timetable) -> list[tuple[Call, Call]]:
    return [(a, b) for a, b in combinations(stop.calls, 2) if _headway(a, b, timetable) == 0]


def minutes_achieved(subject: Subject, timetable: Timetable) -> int:
    since = timetable[subject.anchor.key] + subject.anchor.offset if subject.anchor else 0
    return (timetable[subject.call.key] + subject.call.offset - since) % subject.modulus


def _runs(subject: Subject, timetable: Timetable) -> bool:
    return all(call.key in timetable for call in subject if call)


def group_holds(subject: Subject, group: dict[int, Requirement], minutes: int) -> bool:
    """It hits a wanted window, or it has prohibited windows and avoids them all."""
    avoided = [_is_met(r, subject, minutes) for r in group.values() if r.prohibited]
    wanted = any(_is_met(r, subject, minutes) for r in group.values() if not r.prohibited)
    return wanted or (bool(avoided) and all(avoided)) or any(r.wish for r in group.values())


def _headway(a: Call, b: Call, timetable: Timetable) -> int:
    modulus = gcd(a.interval, b.interval)
    difference = timetable[a.key] + a.offset - timetable[b.key] - b.offset
    return min(difference % modulus, -difference % modulus)


def _is_met(requirement: Requirement, subject: Subject, minutes: int) -> bool:
    low, high = requirement.window(subject.modulus)
    return ((minutes - low) % subject.modulus <= high - low) != requirement.prohibited


def _outcomes(plan: Plan, timetable: Timetable) -> Iterator[dict[str, Any]]:
    for subject, group in plan.groups.items():
        minutes = minutes_achieved(subject, timetable) if _runs(subject, timetable) else None
        for number, requirement in group.items():
            yield {
                "requirement": number,
                "text": subject.in_words(span(*requirement.between, plan.scale), plan.scale)
                + (f": {requirement.note}" if requirement.note else ""),
                "priority": requirement.priority,
                "met": requirement.prohibited if minutes is None else _is_met(requirement, subject, minutes),
                "achieved": minutes and in_minutes(minutes, plan.scale),
            }


def _collision(stop: Stop, pairs: list[tuple[Call, Call]]) -> Violation:
    names = [[a.line, b.line] for a, b in pairs]
    who = "; ".join(f"{a} and {b}" if a != b else f"two trips of {a}" for a, b in names)
    return Violation(
        message=f"at stop {stop.name} these leave together: {who}", facts={"stop": stop.name, "lines": names}
    )


def _broken_groups(plan: Plan, timetable: Timetable) -> Iterator[Violation]:
    for subject, group in plan.groups.items():
        if not _runs(subject, timetable):
            if not plan.assumptions.allow_cancellations:
                cause = f"a train of requirement {listed(group)} doesn't run"
                yield Violation(message=cause, facts={"requirements": list(group), "achieved": None})
        elif not group_holds(subject, group, minutes := minutes_achieved(subject, timetable)):
            words = subject.in_words(typed(minutes, plan.scale), plan.scale)
            yield Violation(
                message=f"{words}, against requirement {listed(group)}",
                facts={"requirements": list(group), "achieved": in_minutes(minutes, plan.scale)},
            )
