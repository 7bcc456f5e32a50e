"""Putting the report together from the parts that apply."""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

from cpesp.evaluate.instance import judge
from cpesp.model.front import Front
from cpesp.model.instance import Instance, describe
from cpesp.model.network import EventNetwork
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan
from cpesp.model.result import Timetable, Verdict
from cpesp.report.drawing import draw
from cpesp.report.network_map import map_part
from cpesp.report.part import Figure, Judged, PagePart
from cpesp.report.passengers import passenger_part
from cpesp.report.regularity import regularity_part
from cpesp.report.slack import slack_part
from cpesp.report.time_distance import time_distance
from cpesp.report.trip_paths import corridors, paths_of
from cpesp.report.vehicles import vehicle_part


class Report(NamedTuple):
    html: str
    diagrams: list[tuple[str, str]]  # a title and an SVG document


def build_report(
    instance: Instance,
    timetable: Timetable,
    before: Timetable | None,
    lines: Sequence[str],
    listed: Sequence[Sequence[str]],
    front: Front | None = None,
) -> Report:
    now = Judged(timetable, judge(instance, timetable))
    earlier = None if before is None else Judged(before, judge(instance, before))
    runs, earlier_runs = paths_of(instance, timetable), [] if before is None else paths_of(instance, before)
    flagged = _flagged_places(instance, now.verdict)
    conflicts = [
        (violation, judged is now)
        for judged in (earlier, now)
        for violation in (judged.verdict.violations if judged else ())
        if "conflict" in violation.facts
    ]
    diagrams = [
        (c.title, time_distance(c, runs, earlier_runs, flagged, conflicts))
        for c in corridors(runs, lines, listed)
    ]
    if isinstance(instance, LinePlan):
        parts = [regularity_part(instance, runs, now, earlier)]
    elif isinstance(instance, EventNetwork) and (
        now.verdict.metrics["weighted_duration"] or "travel_time" not in now.verdict.metrics
    ):
        parts = [slack_part(instance, now, earlier)]
    else:
        counts = [len(judged.verdict.violations) if judged else None for judged in (now, earlier)]
        parts = [PagePart([Figure("Violations", counts[0] or 0, counts[1])])]
    if "perceived_time" in now.verdict.metrics:
        parts.append(passenger_part(instance, now, earlier))
    parts.append(vehicle_part(instance, lcm(*(run.period for run in runs)), now, earlier, front))
    parts.insert(0, map_part(instance, runs))
    title, _, size = describe(instance).rpartition(": ")
    html = draw(
        "page.html",
        title=title,
        size=size,
        compared=before is not None,
        circled=bool(conflicts),
        violations=now.verdict.violations,
        diagrams=diagrams,
        parts=parts,
    )
    return Report(html, [*diagrams, *(drawing for part in parts for drawing in part.drawings)])


def _flagged_places(instance: Instance, verdict: Verdict) -> set[str]:
    facts = [violation.facts for violation in verdict.violations]
    if isinstance(instance, LinePlan):
        return {instance.rules[each["stop"]].label or each["stop"] for each in facts if "stop" in each}
    if isinstance(instance, RailPlan):
        return set()
    events = {each[end] for each in facts for end in ("from", "to") if end in each}
    return {event.stop for event in instance.events if event.id in events}
