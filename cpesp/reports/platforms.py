"""The part of the report on who takes which platform."""

from collections import defaultdict
from typing import Any

from cpesp.model.plan.plan import Plan
from cpesp.reports.drawing import draw
from cpesp.reports.part import Judged, PagePart
from cpesp.reports.trip_paths import line_colors

_WIDTH = 900


def platform_part(plan: Plan, now: Judged) -> PagePart:
    period, stations = plan.cycle / plan.scale, defaultdict[str, list[dict[str, Any]]](list)
    for stay in now.verdict.metrics.get("platforms", ()):
        stations[stay["station"]].append(stay)
    colors = line_colors(plan)
    color_of = {each.name: colors[each.line.name] for each in plan.all_services}
    drawings = []
    for station, stays in stations.items():
        bars = [
            (stay["platform"], _WIDTH * start / period, _WIDTH * (end - start) / period, stay["train"])
            for stay in stays
            for begin, free in [(float(stay["arrival"]), float(stay["free_again"]))]
            for start, end in ([(begin, free)] if begin < free else [(begin, period), (0, free)])
            if stay["platform"] and end > start
        ]
        drawing = draw(
            "platforms.svg",
            title=(title := f"Platforms at {station}"),
            width=_WIDTH,
            rows=max((bar[0] for bar in bars), default=0),
            bars=[(*bar, color_of[bar[3].rpartition(" ")[0]]) for bar in bars],
            ticks=[(f"{period * step / 6:.3g}", _WIDTH * step / 6) for step in range(7)],
        )
        drawings.append((title, drawing))
    shown = zip(drawings, (sorted(stays, key=lambda stay: stay["arrival"]) for stays in stations.values()))
    return PagePart(below=draw("platforms.html", stations=list(shown)), drawings=drawings)
