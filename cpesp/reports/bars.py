"""A grouped bar chart."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from cpesp.model.numbers import Number
from cpesp.reports.drawing import draw

NOW, BEFORE, BOUND = "1f6fb2", "aab4bd", "7cc4a0"
_WIDTH, _HEIGHT = 960, 190


class Series(NamedTuple):
    name: str
    color: str
    values: Sequence[Number | float]
    colors: Sequence[str] = ()  # where the bars differ


def bar_chart(title: str, axis: str, labels: Sequence[object], series: Sequence[Series]) -> Markup:
    tallest = max((max(value, -value) for each in series for value in each.values), default=0) or 1
    slot = _WIDTH / max(len(labels), 1)
    width = min(slot * 0.8 / len(series), 60.0)
    bars = [
        (
            (at + 0.5) * slot + (place - len(series) / 2) * width,
            abs(float(value / tallest)) * _HEIGHT,
            value,
            each.colors[at] if each.colors else each.color,
        )
        for place, each in enumerate(series)
        for at, value in enumerate(each.values)
    ]
    marks = [((at + 0.5) * slot, label) for at, label in enumerate(labels)]
    return draw(
        "bars.svg",
        title=title,
        axis=axis,
        width=_WIDTH,
        height=_HEIGHT,
        bar=width,
        bars=bars,
        marks=marks,
        series=series,
    )
