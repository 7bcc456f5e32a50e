"""Putting the report together from the parts that apply."""

from collections.abc import Sequence
from typing import NamedTuple

from cpesp.evaluate.instance import judge
from cpesp.model.instance import Instance, describe
from cpesp.model.lineplan import LinePlan
from cpesp.model.result import Timetable, Verdict
from cpesp.report.drawing import draw
from cpesp.report.part import Judged
from cpesp.report.regularity import regularity_part
from cpesp.report.runs import corridors, runs_of
from cpesp.report.slack import slack_part
from cpesp.report.time_distance import time_distance


class Report(NamedTuple):
    html: str
    diagrams: list[tuple[str, str]]  # a title and an SVG document


def build_report(
    instance: Instance,
    timetable: Timetable,
    before: Timetable | None,
    lines: Sequence[str],
    listed: Sequence[Sequence[str]],
) -> Report:
    now = Judged(timetable, judge(instance, timetable))
    earlier = None if before is None else Judged(before, judge(instance, before))
    runs, earlier_runs = runs_of(instance, timetable), [] if before is None else runs_of(instance, before)
    flagged = _flagged_places(instance, now.verdict)
    diagrams = [
        (c.title, time_distance(c, runs, earlier_runs, flagged)) for c in corridors(runs, lines, listed)
    ]
    if isinstance(instance, LinePlan):
        parts = [regularity_part(instance, runs, now, earlier)]
    else:
        parts = [slack_part(instance, now, earlier)]
    title, _, size = describe(instance).rpartition(": ")
    html = draw(
        "page.html",
        title=title,
        size=size,
        compared=before is not None,
        violations=now.verdict.violations,
        diagrams=diagrams,
        parts=parts,
    )
    return Report(html, [*diagrams, *(drawing for part in parts for drawing in part.drawings)])


def _flagged_places(instance: Instance, verdict: Verdict) -> set[str]:
    facts = [violation.facts for violation in verdict.violations]
    if isinstance(instance, LinePlan):
        return {instance.rules[each["stop"]].label or each["stop"] for each in facts if "stop" in each}
    events = {each[end] for each in facts for end in ("from", "to")}
    return {event.stop for event in instance.events if event.id in events}
