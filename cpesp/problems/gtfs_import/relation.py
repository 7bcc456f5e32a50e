"""Requirements between two calls of a plan that knows today's timetable."""

from typing import Any, NamedTuple

from cpesp.evaluate.regularity import minutes_achieved
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.requirements import Requirement, Subject
from cpesp.model.plan.stops import Call


class Relation(NamedTuple):
    """The minutes from the anchor's departure to the call's may fall or rise by this much from today's."""

    subject: Subject
    today: int
    fall: int
    rise: int
    note: str
    wish: bool = False

    def reversed(self) -> "Relation":
        call, anchor = self.subject
        assert anchor is not None
        return Relation(Subject(anchor, call), -self.today, self.rise, self.fall, self.note, self.wish)


def minutes_today(plan: LinePlan, anchor: Call, call: Call) -> int:
    return minutes_achieved(Subject(call, anchor), plan.today or {})


def requirements_of(plan: LinePlan, relations: list[Relation]) -> list[Requirement]:
    """Two requirements on one subject would be alternatives, so those that must both hold become one."""
    binding: dict[Subject, Relation] = {}
    for new in (relation for relation in relations if not relation.wish):
        old = binding.get(new.subject, new)
        note = old.note if new.note in old.note else f"{old.note}, and {new.note}"
        binding[new.subject] = old._replace(
            fall=min(old.fall, new.fall), rise=min(old.rise, new.rise), note=note
        )
    for wish in (relation for relation in relations if relation.wish):
        stated = wish.reversed() if wish.subject in binding else wish
        binding.setdefault(stated.subject, stated)
    stops = {line.name: line.stops for line in plan.lines}

    def named(call: Call, *keys: str) -> dict[str, Any]:
        return dict(zip(keys, (call.line, call.stop, stops[call.line][: call.position + 1].count(call.stop))))

    return [
        Requirement(
            **named(call, "line", "stop", "visit"),
            **named(anchor, "after", "after_stop", "after_visit"),
            between=(today - fall, today + rise),
            priority="medium" if wish else "high",
            wish=wish,
            note=note,
        )
        for (call, anchor), today, fall, rise, note, wish in binding.values()
        if anchor
    ]
