"""The part of the report on vehicles."""

from collections.abc import Iterator
from typing import NamedTuple

from markupsafe import Markup

from cpesp.evaluate.details import circulations_of
from cpesp.evaluate.fleet import fleet_size
from cpesp.model.circulations import Circulation, Duty
from cpesp.model.front import Front
from cpesp.model.instance import Instance, scale_of
from cpesp.model.one_period import in_one_period
from cpesp.model.words import typed
from cpesp.reports import front as front_chart
from cpesp.reports.drawing import draw
from cpesp.reports.part import Figure, Judged, PagePart, chart_section
from cpesp.reports.trip_paths import colors_of

_TITLE = "Vehicle circulations"
_WIDTH, _MOST_ROWS = 900, 400


class _Bar(NamedTuple):
    row: int
    x: float
    width: float
    duty: Duty


def vehicle_part(instance: Instance, now: Judged, before: Judged | None, front: Front | None) -> PagePart:
    regime = instance.assumptions.circulation
    size, earlier = (each and fleet_size(each.verdict.metrics, regime) for each in (now, before))
    drawings = [(front_chart.TITLE, front_chart.front_plot(front))] if front else []
    if size:
        period = in_one_period(instance).network.events[0].period
        drawings.append(
            (_TITLE, _diagram(circulations_of(instance, now.timetable), period, scale_of(instance)))
        )
    figures = [Figure(f"Vehicles ({regime})", size, earlier or None)] if size else []
    return PagePart(
        figures, below=Markup().join(chart_section(*each) for each in drawings), drawings=drawings
    )


def _diagram(circulations: list[Circulation], period: int, scale: int) -> Markup:
    """A row for each vehicle. In the next period it does what the row below does now."""
    bars: list[_Bar] = []
    groups, row = [], 0
    for circulation in circulations:
        if row < _MOST_ROWS and circulation.vehicles:
            groups.append((row, circulation.vehicles))
            bars += _bars(circulation, row, period)
            row += circulation.vehicles
    ticks = [(typed(period * step // 6, scale), _WIDTH * (period * step // 6) / period) for step in range(7)]
    colors = colors_of([bar.duty.trip.line for bar in bars])
    return draw(
        "circulations.svg",
        title=_TITLE,
        width=_WIDTH,
        rows=row,
        groups=groups,
        bars=bars,
        ticks=ticks,
        colors=colors,
        scale=scale,
    )


def _bars(circulation: Circulation, top: int, period: int) -> Iterator[_Bar]:
    time = circulation.duties[0].departure
    for duty in circulation.duties:
        end = time + duty.duration
        while time < end:
            turn, start = divmod(time, period)
            length = min(end - time, period - start)
            yield _Bar(
                top + turn % circulation.vehicles, _WIDTH * start / period, _WIDTH * length / period, duty
            )
            time += length
        time += duty.turnaround
