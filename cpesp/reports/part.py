"""What one topic adds to the page."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from cpesp.model.numbers import Number
from cpesp.model.result import Timetable, Verdict


class Judged(NamedTuple):
    timetable: Timetable
    verdict: Verdict


class Figure(NamedTuple):
    name: str
    now: Number | float
    before: Number | float | None
    more_is_better: bool = False


class PagePart(NamedTuple):
    """`above` and `below` go either side of the time-distance diagrams."""

    figures: Sequence[Figure] = ()
    above: Markup = Markup()
    below: Markup = Markup()
    drawings: Sequence[tuple[str, str]] = ()  # a title and an SVG document


def metric_figure(
    name: str, metric: str, now: Judged, before: Judged | None, *, more: bool = False
) -> Figure:
    return Figure(
        name, now.verdict.metrics[metric], before.verdict.metrics.get(metric) if before else None, more
    )


def chart_section(title: str, chart: Markup) -> Markup:
    return Markup("<section><h2>{}</h2>{}</section>\n").format(title, chart)
