"""Putting the report together from the parts that apply."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from cpesp.evaluate.instance import judge
from cpesp.model.front import Front
from cpesp.model.instance import Instance, describe, scale_of
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Timetable, Verdict
from cpesp.reports.drawing import draw
from cpesp.reports.network_map import map_part
from cpesp.reports.part import Figure, Judged, PagePart
from cpesp.reports.passengers import passenger_part
from cpesp.reports.platforms import platform_part
from cpesp.reports.regularity import regularity_part
from cpesp.reports.slack import slack_part
from cpesp.reports.time_distance import time_distance
from cpesp.reports.trip_paths import corridors, paths_of, place_name
from cpesp.reports.vehicles import vehicle_part


class Report(NamedTuple):
    html: str
    diagrams: list[tuple[str, str]]  # a title and an SVG document

    def _repr_html_(self) -> str:
        return str(
            Markup('<iframe srcdoc="{}" style="width: 100%; height: 700px"></iframe>').format(
                "".join(self.html)
            )
        )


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
    runs, metrics = paths_of(instance, timetable), now.verdict.metrics
    conflicts = [
        (violation, judged is now)
        for judged in (earlier, now)
        for violation in (judged.verdict.violations if judged else ())
        if "conflict" in violation.facts
    ]
    earlier_runs, flagged = (
        [] if before is None else paths_of(instance, before),
        _flagged_places(instance, now.verdict),
    )
    diagrams = [
        (c.title, time_distance(c, runs, earlier_runs, flagged, conflicts, scale_of(instance)))
        for c in corridors(runs, lines, listed)
    ]
    counts = [len(judged.verdict.violations) if judged else None for judged in (now, earlier)]
    parts = [PagePart([Figure("Violations", counts[0] or 0, counts[1])])]
    if isinstance(instance, Plan):
        regular = instance.fixed or instance.requirements or not instance.demand
        parts = [
            *parts * (not instance.fixed),
            *([regularity_part(instance, now, earlier)] if regular else ()),
        ]
        parts.append(platform_part(instance, now))
    elif metrics["weighted_duration"] or "travel_time" not in metrics:
        parts = [slack_part(instance, now, earlier)]
    if "perceived_time" in now.verdict.metrics:
        parts.append(passenger_part(instance, now, earlier))
    parts.append(vehicle_part(instance, now, earlier, front))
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


def line_diagrams(instance: Instance, timetable: Timetable) -> list[tuple[str, Markup]]:
    runs = paths_of(instance, timetable)
    return [
        (c.title, time_distance(c, runs, [], set(), (), scale_of(instance))) for c in corridors(runs, (), ())
    ]


def _flagged_places(instance: Instance, verdict: Verdict) -> set[str]:
    facts = [violation.facts for violation in verdict.violations]
    if isinstance(instance, Plan):
        return {place_name(instance, each["stop"]) for each in facts if "stop" in each}
    events = {each[end] for each in facts for end in ("from", "to") if end in each}
    return {event.stop for event in instance.events if event.id in events}
