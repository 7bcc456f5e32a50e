"""Time across, places down, and a stroke for every trip. What leaves on the right comes back on the left."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from math import lcm
from typing import NamedTuple

from markupsafe import Markup

from cpesp.model.result import Violation
from cpesp.reports.drawing import draw
from cpesp.reports.trip_paths import Corridor, TripPath

_WIDTH, _LEAST_ROW, _USUAL_HEIGHT = 800, 15, 320
_LONGEST_SPAN_IN_PERIODS = 4
_MOST_TRIPS = 200


class Stroke(NamedTuple):
    run: TripPath
    path: str


def time_distance(
    corridor: Corridor,
    runs: list[TripPath],
    before: list[TripPath],
    flagged: set[str],
    conflicts: Sequence[tuple[Violation, bool]] = (),
    scale: int = 1,
) -> Markup:
    """`flagged` places have a violation. A conflict comes with whether it is still there."""
    heights = _heights(corridor, runs)
    present = [run for run in runs if any(_stretches(run, heights))]
    periods = [run.period for run in present] or [60]
    span = lcm(*periods) if lcm(*periods) <= _LONGEST_SPAN_IN_PERIODS * max(periods) else max(periods)
    span = 60 * scale if 60 * scale % span == 0 else span
    step = next(step * scale for step in (5, 10, 30, 60, 300, 600, 3600, span) if span <= 12 * step * scale)
    return draw(
        "time_distance.svg",
        title=corridor.title,
        width=_WIDTH,
        height=max(heights.values()),
        places=[(place, y, place in flagged) for place, y in heights.items()],
        ticks=[(time // scale, time * _WIDTH / span) for time in range(0, span + 1, step)],
        strokes=[Stroke(run, _path(run, heights, span)) for run in present],
        earlier="".join(_path(run, heights, span) for run in before),
        circles=list(_circles(conflicts, heights, max(periods), span, scale)),
        legend=list({run.route: run.color for run in present}.items()),
    )


def _circles(
    conflicts: Sequence[tuple[Violation, bool]], heights: dict[str, float], period: int, span: int, scale: int
) -> Iterator[tuple[float, float, bool, str]]:
    for violation, present in conflicts:
        (start, end), along = violation.facts["between"], violation.facts["along"]
        for turn in range(0, span, period) if start in heights and end in heights else ():
            y = heights[start] + along * (heights[end] - heights[start])
            yield (violation.facts["time"] * scale + turn) * _WIDTH / span, y, present, violation.message


def _heights(corridor: Corridor, runs: list[TripPath]) -> dict[str, float]:
    """Places are as far apart as the quickest trip between them takes, but leave room for their names."""
    quickest: dict[frozenset[str], int] = {}
    for run in runs:
        for (a, leaves), (b, arrives) in pairwise(run.points):
            leg = frozenset((a, b))
            quickest[leg] = min(quickest.get(leg, arrives - leaves), arrives - leaves)
    lengths = [max(quickest.get(frozenset(leg), 1), 1) for leg in pairwise(corridor.places)]
    rows = (max(_USUAL_HEIGHT * length / sum(lengths), _LEAST_ROW) for length in lengths)
    return dict(zip(corridor.places, accumulate(rows, initial=0.0)))


def _stretches(run: TripPath, heights: dict[str, float]) -> Iterator[list[tuple[str, int]]]:
    """A line may skip places, or pass a few off the corridor. A longer detour breaks the stroke."""
    inside = [(at, point) for at, point in enumerate(run.points) if point[0] in heights]
    detours = accumulate((later - earlier > 3 for (earlier, _), (later, _) in pairwise(inside)), initial=0)
    for _, group in groupby(zip(detours, inside), key=lambda pair: pair[0]):
        points = [point for _, (_, point) in group]
        if len({place for place, _ in points}) > 1:
            yield points


def _path(run: TripPath, heights: dict[str, float], span: int) -> str:
    path = []
    for points in _stretches(run, heights):
        shifts = range(-(points[-1][1] // run.period) * run.period, span - points[0][1], run.period)
        for shift in shifts[:_MOST_TRIPS]:
            path.append(
                "M"
                + " ".join(
                    f"{(time + shift) * _WIDTH / span:.1f},{heights[place]:.1f}" for place, time in points
                )
            )
    return "".join(path)
