"""Judge the first departures of a line plan."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from math import gcd
from typing import Any

from cpesp.model.errors import InputError, quoted
from cpesp.model.numbers import exact
from cpesp.model.plan.lines import Call, FirstDepartures, LinePlan, Requirement, Stop, Subject
from cpesp.model.result import Verdict, Violation
from cpesp.model.words import listed, span


def judge_plan(plan: LinePlan, first: FirstDepartures) -> Verdict:
    for line in plan.lines:
        if line.name not in first:
            raise InputError(f"the timetable has no first departure for line {quoted(line.name)}")
    headways = [headway_at(stop, first) for stop in plan.stops]
    bounds = [stop.headway_bound for stop in plan.stops]
    together = [
        (stop, coinciding(stop, first)) for stop, headway in zip(plan.stops, headways) if headway == 0
    ]
    outcomes = sorted(_outcomes(plan, first), key=lambda outcome: outcome["requirement"])
    least = min(headways, default=0)
    total = sum(stop.weight * headway for stop, headway in zip(plan.stops, headways))
    total_bound = sum(stop.weight * bound for stop, bound in zip(plan.stops, bounds))
    achieved, possible = Counter(headways), Counter(bounds)
    metrics = {
        "min_headway": least,
        "headway_sum": exact(total),
        "headway_sum_bound": exact(total_bound),
        "regularity": exact(least * total_bound + total),
        "adherence": exact(sum(plan.priority_weights[o["priority"]] for o in outcomes if o["met"])),
        "simultaneous_pairs": sum(len(pairs) for _, pairs in together),
        "simultaneous_stops": len(together),
        "headways": [
            {"headway": headway, "stops": achieved[headway], "stops_with_this_bound": possible[headway]}
            for headway in sorted(achieved | possible)
        ],
        "requirements": outcomes,
    }
    violations = [] if plan.allow_simultaneous else [_collision(stop, pairs) for stop, pairs in together]
    return Verdict(
        violations=(*violations, *_broken_groups(plan, first), *_overfull(plan, first)), metrics=metrics
    )


def headway_at(stop: Stop, first: FirstDepartures) -> int:
    return min((_headway(a, b, first) for a, b in combinations(stop.calls, 2)), default=stop.cycle)


def coinciding(stop: Stop, first: FirstDepartures) -> list[tuple[Call, Call]]:
    return [(a, b) for a, b in combinations(stop.calls, 2) if _headway(a, b, first) == 0]


def minutes_achieved(subject: Subject, first: FirstDepartures) -> int:
    since = first[subject.anchor.line] + subject.anchor.offset if subject.anchor else 0
    return (first[subject.call.line] + subject.call.offset - since) % subject.modulus


def group_holds(subject: Subject, group: dict[int, Requirement], minutes: int) -> bool:
    """It hits a wanted window, or it has prohibited windows and avoids them all."""
    avoided = [_is_met(r, subject, minutes) for r in group.values() if r.prohibited]
    wanted = any(_is_met(r, subject, minutes) for r in group.values() if not r.prohibited)
    return wanted or (bool(avoided) and all(avoided)) or any(r.wish for r in group.values())


def _headway(a: Call, b: Call, first: FirstDepartures) -> int:
    modulus = gcd(a.interval, b.interval)
    difference = first[a.line] + a.offset - first[b.line] - b.offset
    return min(difference % modulus, -difference % modulus)


def _is_met(requirement: Requirement, subject: Subject, minutes: int) -> bool:
    low, high = requirement.window(subject.modulus)
    return ((minutes - low) % subject.modulus <= high - low) != requirement.prohibited


def _outcomes(plan: LinePlan, first: FirstDepartures) -> Iterator[dict[str, Any]]:
    for subject, group in plan.groups.items():
        minutes = minutes_achieved(subject, first)
        for number, requirement in group.items():
            yield {
                "requirement": number,
                "text": subject.in_words(span(*requirement.between))
                + (f": {requirement.note}" if requirement.note else ""),
                "priority": requirement.priority,
                "met": _is_met(requirement, subject, minutes),
                "achieved": minutes,
            }


def _collision(stop: Stop, pairs: list[tuple[Call, Call]]) -> Violation:
    names = [[a.line, b.line] for a, b in pairs]
    who = "; ".join(f"{a} and {b}" if a != b else f"two trips of {a}" for a, b in names)
    return Violation(
        message=f"at stop {stop.name} these leave together: {who}", facts={"stop": stop.name, "lines": names}
    )


def _broken_groups(plan: LinePlan, first: FirstDepartures) -> Iterator[Violation]:
    for subject, group in plan.groups.items():
        minutes = minutes_achieved(subject, first)
        if not group_holds(subject, group, minutes):
            yield Violation(
                message=f"{subject.in_words(str(minutes))}, against requirement {listed(group)}",
                facts={"requirements": list(group), "achieved": minutes},
            )


def _overfull(plan: LinePlan, first: FirstDepartures) -> Iterator[Violation]:
    """A vehicle stands at a stop from the minute it arrives to the minute it leaves, both included."""
    for stop, capacity in plan.limited_stops:
        for minute in range(stop.cycle):
            waits = ((call, (first[call.line] + call.offset - minute) % call.interval) for call in stop.calls)
            lines = [call.line for call, wait in waits for _ in range(wait, call.dwell + 1, call.interval)]
            if len(lines) > capacity:
                yield Violation(
                    message=f"stop {stop.name} holds {capacity}, but at minute {minute} there are "
                    f"{len(lines)} vehicles of {listed(lines)}",
                    facts={"stop": stop.name, "lines": lines, "minute": minute, "capacity": capacity},
                )
                break
