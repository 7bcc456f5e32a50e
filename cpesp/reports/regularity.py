"""The part of the report on a plan's headways and requirements."""

from collections import Counter

from markupsafe import Markup

from cpesp.model.numbers import Number
from cpesp.model.plan.plan import Plan
from cpesp.model.words import typed
from cpesp.reports import bars
from cpesp.reports.clocks import ClockFace, clocks
from cpesp.reports.drawing import draw
from cpesp.reports.part import Figure, Judged, PagePart, chart_section, metric_figure
from cpesp.reports.trip_paths import line_colors

_LONGEST_OWN_BAR = 15
_TITLE = "Headways at shared stops"


def regularity_part(plan: Plan, now: Judged, before: Judged | None) -> PagePart:
    first, earlier = now.timetable, before.timetable if before else None
    colors, scale = line_colors(plan), plan.scale
    faces = clocks(plan, first, earlier, colors)
    shared_before = sum(clock.before or 0 for clock in faces) if before else None
    figures = [
        metric_figure("Shortest headway", "min_headway", now, before, more=True),
        metric_figure("Sum of headways", "headway_sum", now, before, more=True),
        Figure("Of that, at shared stops", sum(clock.headway for clock in faces), shared_before, True),
        metric_figure("Stops with a clash", "simultaneous_stops", now, before),
    ]
    outcomes, earlier_outcomes = (each.verdict.metrics["requirements"] for each in (now, before or now))
    if outcomes:
        met, met_before = (sum(outcome["met"] for outcome in each) for each in (outcomes, earlier_outcomes))
        figures.append(
            Figure(f"Requirements met, of {len(outcomes)}", met, met_before if before else None, True)
        )
    tables = draw(
        "plan_tables.html",
        compared=before is not None,
        requirements=sorted(zip(outcomes, earlier_outcomes), key=lambda pair: pair[0]["met"]),
        departures=[
            (call, colors[service.line.name], *(typed(time, scale) for time in (call.interval, *minutes)))
            for service in plan.all_services
            for call in (plan.call(service, 0, train + 1) for train in range(service.frequency[1]))
            if call.key in first
            for minutes in [
                [each.get(call.key, first[call.key]) % call.interval for each in (first, earlier or first)]
            ]
        ],
    )
    if not faces:
        return PagePart(figures, below=tables)
    chart = _headway_chart(faces, before is not None)
    above = chart_section(_TITLE, chart) + draw("clocks.html", clocks=faces, compared=before is not None)
    return PagePart(
        figures, above, tables, [(_TITLE, chart), *((f"Clock {c.stop.name}", c.face) for c in faces)]
    )


def _headway_chart(faces: list[ClockFace], compared: bool) -> Markup:
    longest = min(max(int(clock.bound) for clock in faces), _LONGEST_OWN_BAR + 1)

    def series(name: str, color: str, headways: list[Number]) -> bars.Series:
        counts = Counter(min(int(headway), longest) for headway in headways)
        return bars.Series(name, color, [counts[headway] for headway in range(longest + 1)])

    shown = [series("Before", bars.BEFORE, [clock.before or 0 for clock in faces])] if compared else []
    shown.append(series("This timetable", bars.NOW, [clock.headway for clock in faces]))
    shown.append(series("If each stop stood alone", bars.BOUND, [clock.bound for clock in faces]))
    labels = [f"{headway}+" if headway > _LONGEST_OWN_BAR else headway for headway in range(longest + 1)]
    return bars.bar_chart(_TITLE, "Number of stops, by their shortest headway in minutes", labels, shown)
