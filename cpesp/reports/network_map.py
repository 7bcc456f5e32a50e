"""A map of the lines, where the plan knows the stops' positions."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import TypeVar

from markupsafe import Markup

from cpesp.model.instance import Instance
from cpesp.model.plan.plan import Plan
from cpesp.reports.drawing import draw
from cpesp.reports.part import PagePart, chart_section
from cpesp.reports.trip_paths import TripPath, place_name

_TITLE = "Map of the lines"
WIDTH, _TALLEST, _LANE = 960, 760, 2.4
_MOST_LABELS, _LABEL_ROOM = 40, (90, 16)

_Point = tuple[float, float]
_Key = TypeVar("_Key")


def map_part(instance: Instance, runs: list[TripPath]) -> PagePart:
    places = projected(_positions(instance))
    if not places:
        return PagePart()
    sharing: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
    for run in runs:
        for leg in pairwise(place for place, _ in run.points if place in places):
            sharing[tuple(sorted(leg))][run.route] = run.color
    strokes: dict[tuple[str, str], str] = defaultdict(str)
    for (start, end), routes in sharing.items():
        for lane, route in enumerate(routes.items()):
            strokes[route] += _beside(places[start], places[end], _LANE * (lane - (len(routes) - 1) / 2))
    drawing: Markup = draw(
        "map.svg",
        title=_TITLE,
        width=WIDTH,
        height=max(y for _, y in places.values()),
        strokes=strokes.items(),
        places=places.items(),
        labels=spaced_labels([run.points[end][0] for run in runs for end in (0, -1)], places, _LABEL_ROOM),
    )
    return PagePart(above=chart_section(_TITLE, drawing), drawings=[(_TITLE, drawing)])


def _positions(instance: Instance) -> dict[str, _Point]:
    if not isinstance(instance, Plan):
        return {}
    rules = instance.rules.values()
    return {
        place_name(instance, r.name): (r.lat, r.lon) for r in rules if r.lat is not None and r.lon is not None
    }


def projected(positions: dict[_Key, _Point]) -> dict[_Key, _Point]:
    if len(set(positions.values())) < 2:
        return {}
    lats, lons = zip(*positions.values())
    north, west, narrowing = max(lats), min(lons), math.cos(math.radians(sum(lats) / len(lats)))
    wide, tall = (max(lons) - west) * narrowing, north - min(lats)
    zoom = 1 / max(wide / WIDTH, tall / _TALLEST)
    margin = (WIDTH - wide * zoom) / 2
    return {
        name: (margin + (lon - west) * narrowing * zoom, (north - lat) * zoom)
        for name, (lat, lon) in positions.items()
    }


def _beside(start: _Point, end: _Point, distance: float) -> str:
    length = math.dist(start, end) or 1
    dx, dy = (start[1] - end[1]) / length * distance, (end[0] - start[0]) / length * distance
    return f"M{start[0] + dx:.1f} {start[1] + dy:.1f} {end[0] + dx:.1f} {end[1] + dy:.1f}"


def spaced_labels(wanted: list[_Key], places: dict[_Key, _Point], room: _Point) -> list[tuple[_Key, _Point]]:
    """In order, as far as their names don't overlap."""
    kept: dict[_Key, _Point] = {}
    for name in (name for name in wanted if name in places):
        apart = (
            any(abs(a - b) > least for a, b, least in zip(places[name], other, room))
            for other in kept.values()
        )
        if len(kept) < _MOST_LABELS and all(apart):
            kept[name] = places[name]
    return list(kept.items())
