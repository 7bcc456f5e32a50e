"""Judge a timetable of an event network."""

from cpesp.model.errors import InputError
from cpesp.model.network import Activity, EventNetwork, EventTimes, duration_of
from cpesp.model.numbers import Number, exact, in_minutes
from cpesp.model.result import Verdict, Violation
from cpesp.model.words import typed


def judge_network(network: EventNetwork, times: EventTimes) -> Verdict:
    for event in network.events:
        if event.id not in times:
            raise InputError(f"the timetable has no time for event {event.id}")
    violations = []
    slack: Number = 0
    least: Number = 0
    for activity in network.activities:
        extra = duration_of(network, activity, times) - activity.lower
        if activity.lower + extra > activity.upper:
            violations.append(
                _violation(activity, activity.lower + extra, network.modulus(activity), network.naming.scale)
            )
        slack += activity.weight * extra
        least += activity.weight * activity.lower
    metrics = {"slack": exact(slack), "weighted_duration": exact(slack + least)}
    return Verdict(violations=tuple(violations), metrics=metrics)


def _violation(activity: Activity, duration: int, modulus: int, scale: int) -> Violation:
    kind = f"{activity.kind}, " if activity.kind else ""
    too_short = duration - modulus
    alternative = f" (or {typed(too_short, scale)}, a period less)" if too_short >= 0 else ""
    return Violation(
        message=f"activity {activity.id} ({kind}event {activity.tail} to {activity.head}) "
        f"must last {typed(activity.lower, scale)} to {typed(activity.upper, scale)} "
        f"but lasts {typed(duration, scale)}{alternative}",
        facts={
            "activity": activity.id,
            **({"kind": activity.kind} if activity.kind else {}),
            "from": activity.tail,
            "to": activity.head,
            "lower": in_minutes(activity.lower, scale),
            "upper": in_minutes(activity.upper, scale),
            "duration": in_minutes(duration, scale),
        },
    )
