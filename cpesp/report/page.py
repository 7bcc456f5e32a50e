"""Putting the report together. Each kind of instance contributes its own sections."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from markupsafe import Markup

from cpesp.evaluate.instance import judge
from cpesp.model.instance import Instance, describe
from cpesp.model.lineplan import LinePlan
from cpesp.model.network import EventNetwork
from cpesp.model.numbers import Number
from cpesp.model.result import Timetable, Verdict
from cpesp.report import bars
from cpesp.report.clocks import Clock, clocks
from cpesp.report.drawing import draw
from cpesp.report.runs import Run, corridors, runs_of
from cpesp.report.time_distance import time_distance

_LONGEST_OWN_BAR = 15
_WORST_ACTIVITIES = 25


class Figure(NamedTuple):
    name: str
    now: Number
    before: Number | None
    more_is_better: bool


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
    verdict, earlier = judge(instance, timetable), None if before is None else judge(instance, before)
    runs, earlier_runs = runs_of(instance, timetable), [] if before is None else runs_of(instance, before)
    flagged = _flagged_places(instance, verdict)
    diagrams = [
        (c.title, time_distance(c, runs, earlier_runs, flagged)) for c in corridors(runs, lines, listed)
    ]
    if isinstance(instance, LinePlan):
        sections = _plan_sections(instance, timetable, before, runs, verdict, earlier)
    else:
        sections = _network_sections(instance, timetable, before, verdict, earlier)
    title, _, size = describe(instance).rpartition(": ")
    html = draw(
        "page.html",
        title=title,
        size=size,
        compared=before is not None,
        violations=verdict.violations,
        diagrams=diagrams,
        **sections,
    )
    faces = [(f"Clock {clock.stop.name}", clock.face) for clock in sections["clocks"]]
    return Report(html, [*diagrams, *sections["charts"], *faces])


def _flagged_places(instance: Instance, verdict: Verdict) -> set[str]:
    facts = [violation.facts for violation in verdict.violations]
    if isinstance(instance, LinePlan):
        return {instance.rules[each["stop"]].label or each["stop"] for each in facts if "stop" in each}
    events = {each[end] for each in facts for end in ("from", "to")}
    return {event.stop for event in instance.events if event.id in events}


def _figure(
    name: str, metric: str, verdict: Verdict, earlier: Verdict | None, more_is_better: bool
) -> Figure:
    return Figure(name, verdict.metrics[metric], earlier and earlier.metrics[metric], more_is_better)


def _plan_sections(
    plan: LinePlan,
    first: Timetable,
    before: Timetable | None,
    runs: list[Run],
    verdict: Verdict,
    earlier: Verdict | None,
) -> dict[str, Any]:
    faces = clocks(plan, first, before, {run.name: run.color for run in runs})
    shared_now, shared_before = sum(c.headway for c in faces), sum(c.before or 0 for c in faces)
    figures = [
        _figure("Shortest headway, minutes", "min_headway", verdict, earlier, True),
        _figure("Sum of headways", "headway_sum", verdict, earlier, True),
        Figure("Of that, at shared stops", shared_now, earlier and shared_before, True),
        _figure("Stops where lines leave together", "simultaneous_stops", verdict, earlier, False),
    ]
    outcomes = verdict.metrics["requirements"]
    earlier_outcomes = earlier.metrics["requirements"] if earlier else [None] * len(outcomes)
    if outcomes:
        met_before = earlier and sum(outcome["met"] for outcome in earlier_outcomes)
        figures.append(
            Figure(f"Requirements met, of {len(outcomes)}", sum(o["met"] for o in outcomes), met_before, True)
        )
    departures = [
        (line, run.color, first[line.name] % line.interval, before and before[line.name] % line.interval)
        for line, run in zip(plan.lines, runs)
    ]
    return {
        "figures": figures,
        "charts": [("Headways at shared stops", _headway_chart(faces, before is not None))] if faces else [],
        "clocks": faces,
        "requirements": sorted(zip(outcomes, earlier_outcomes), key=lambda pair: pair[0]["met"]),
        "departures": departures,
        "kinds": [],
        "worst": [],
    }


def _headway_chart(faces: list[Clock], compared: bool) -> Markup:
    longest = min(max(clock.stop.headway_bound for clock in faces), _LONGEST_OWN_BAR + 1)

    def series(name: str, color: str, headways: list[int]) -> bars.Series:
        counts = Counter(min(headway, longest) for headway in headways)
        return bars.Series(name, color, [counts[headway] for headway in range(longest + 1)])

    shown = [series("Before", bars.BEFORE, [clock.before or 0 for clock in faces])] if compared else []
    shown.append(series("This timetable", bars.NOW, [clock.headway for clock in faces]))
    shown.append(
        series("If each stop stood alone", bars.BOUND, [clock.stop.headway_bound for clock in faces])
    )
    labels = [f"{headway}+" if headway > _LONGEST_OWN_BAR else headway for headway in range(longest + 1)]
    return bars.bar_chart(
        "Headways at shared stops", "Number of stops, by their shortest headway in minutes", labels, shown
    )


def _network_sections(
    network: EventNetwork,
    times: Timetable,
    before: Timetable | None,
    verdict: Verdict,
    earlier: Verdict | None,
) -> dict[str, Any]:
    def slacks(timetable: Timetable) -> list[int]:
        return [
            (timetable[a.head] - timetable[a.tail] - a.lower) % network.modulus(a) for a in network.activities
        ]

    weighted = any(activity.weight for activity in network.activities)
    now, then = slacks(times), slacks(before or times)
    kinds: dict[str, list[Number]] = defaultdict(lambda: [0, 0, 0])
    for activity, slack, earlier_slack in zip(network.activities, now, then):
        weight = activity.weight if weighted else 1
        totals = kinds[network.kind_of(activity)]
        totals[:] = totals[0] + 1, totals[1] + weight * slack, totals[2] + weight * earlier_slack
    title = "Weighted slack by kind of activity" if weighted else "Slack by kind of activity"
    shown = [bars.Series("Before", bars.BEFORE, [totals[2] for totals in kinds.values()])] if earlier else []
    shown.append(bars.Series("This timetable", bars.NOW, [totals[1] for totals in kinds.values()]))
    rows = [
        (a, network.kind_of(a), slack, (a.weight if weighted else 1) * slack)
        for a, slack in zip(network.activities, now)
    ]
    figures = [Figure("Violations", len(verdict.violations), earlier and len(earlier.violations), False)]
    if weighted:
        figures.append(_figure("Weighted slack", "slack", verdict, earlier, False))
        figures.append(_figure("Weighted duration", "weighted_duration", verdict, earlier, False))
    return {
        "figures": figures,
        "charts": [(title, bars.bar_chart(title, "", list(kinds), shown))] if kinds else [],
        "clocks": [],
        "requirements": [],
        "departures": [],
        "kinds": list(kinds.items()),
        "worst": sorted(rows, key=lambda row: (row[0].lower + row[2] <= row[0].upper, -row[3]))[
            :_WORST_ACTIVITIES
        ],
    }
