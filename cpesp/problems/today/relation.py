"""Requirements between two calls of a plan that knows today's timetable."""

from typing import Any

from cpesp.evaluate.lineplan import minutes_achieved
from cpesp.model.lineplan import Call, LinePlan, Requirement, Subject


def minutes_today(plan: LinePlan, anchor: Call, call: Call) -> int:
    return minutes_achieved(Subject(call, anchor), plan.today or {})


def relation(
    plan: LinePlan, anchor: Call, call: Call, between: tuple[int, int], **details: Any
) -> Requirement:
    def visit(which: Call) -> int:
        line = next(line for line in plan.lines if line.name == which.line)
        return line.stops[: which.position + 1].count(which.stop)

    return Requirement(
        line=call.line,
        stop=call.stop,
        visit=visit(call),
        after=anchor.line,
        after_stop=anchor.stop,
        after_visit=visit(anchor),
        between=between,
        **details,
    )
