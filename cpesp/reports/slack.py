"""The part of the report on an event network's activities."""

from collections import defaultdict

from cpesp.model.network import EventNetwork, EventTimes, duration_of
from cpesp.model.numbers import Number
from cpesp.reports import bars
from cpesp.reports.drawing import draw
from cpesp.reports.part import Figure, Judged, PagePart, chart_section, metric_figure

_WORST_ACTIVITIES = 25


def slack_part(network: EventNetwork, now: Judged, before: Judged | None) -> PagePart:
    def slacks(times: EventTimes) -> list[int]:
        return [duration_of(network, a, times) - a.lower for a in network.activities]

    weighted = any(activity.weight for activity in network.activities)
    figures = [
        Figure("Violations", len(now.verdict.violations), len(before.verdict.violations) if before else None)
    ]
    if weighted:
        figures.append(metric_figure("Weighted slack", "slack", now, before))
        figures.append(metric_figure("Weighted duration", "weighted_duration", now, before))
    if not network.activities:
        return PagePart(figures)
    kinds: dict[str, list[Number]] = defaultdict(lambda: [0, 0, 0])
    rows = []
    for activity, slack, earlier in zip(
        network.activities, slacks(now.timetable), slacks((before or now).timetable)
    ):
        weight, kind = activity.weight if weighted else 1, network.kind_of(activity)
        count, total, total_before = kinds[kind]
        kinds[kind] = [count + 1, total + weight * slack, total_before + weight * earlier]
        rows.append((activity, kind, slack, weight * slack))
    title = "Weighted slack by kind of activity" if weighted else "Slack by kind of activity"
    shown = [bars.Series("Before", bars.BEFORE, [totals[2] for totals in kinds.values()])] if before else []
    shown.append(bars.Series("This timetable", bars.NOW, [totals[1] for totals in kinds.values()]))
    chart = bars.bar_chart(title, "", list(kinds), shown)
    rows.sort(key=lambda row: (row[0].lower + row[2] <= row[0].upper, -row[3]))
    tables = draw(
        "activities.html", kinds=kinds.items(), worst=rows[:_WORST_ACTIVITIES], compared=before is not None
    )
    return PagePart(figures, chart_section(title, chart), tables, [(title, chart)])
