"""A map of what a retiming means for the riders who start at each place."""

import numpy as np
from markupsafe import Markup

from cpesp.evaluate.gtfs.riders import DayRiders
from cpesp.model.arrays import Floats, distinct_rows
from cpesp.reports.drawing import draw
from cpesp.reports.network_map import WIDTH, projected, spaced_labels

GAIN, LOSS = "1f6fb2", "d9601a"  # told apart with any colour vision
_CLASSES = (
    (-2, "0b4a85", "2 min shorter or more"),
    (-0.25, "5fa4dc", "shorter"),
    (0.25, "c3cad0", "within 15 seconds"),
    (2, "f2a264", "longer"),
    (np.inf, "b5410a", "2 min longer or more"),
)
_FRINGE = 0.02  # the share of riders on each side who may lie off the map
_MARGIN = 0.15


def gain_map(riders: DayRiders, minutes: Floats) -> Markup:
    """`minutes` is the change of each journey. Empty where the feed has no positions."""
    schedule, people = riders.schedule, riders.people.sum(axis=1, dtype=float)
    places, change = schedule.places, (riders.people * minutes).sum(axis=1) / np.maximum(people, 1e-30)
    shown = np.isfinite(places.lat + places.lon)
    if not people[shown].any():
        return Markup()
    shown &= _near_the_riders(places.lat, people * shown) & _near_the_riders(places.lon, people * shown)
    busiest = [at for at in np.argsort(-people, kind="stable").tolist() if shown[at]]
    points = projected({at: (places.lat[at], places.lon[at]) for at in busiest})
    if not points:
        return Markup()
    rides = schedule.rides(np.flatnonzero(schedule.on(riders.day)))
    one, two = np.minimum(rides.origin, rides.goal), np.maximum(rides.origin, rides.goal)
    legs = (at for at in distinct_rows(one, two)[0] if shown[one[at]] and shown[two[at]])
    radius = 1.5 + min(200 / len(busiest) ** 0.5, 16) * np.sqrt(people / people.max())
    colors = [_CLASSES[at][1] for at in np.digitize(change, [each[0] for each in _CLASSES])]
    return draw(
        "gain_map.svg",
        width=WIDTH,
        height=max(y for _, y in points.values()),
        network="".join(
            "M{:.1f} {:.1f} {:.1f} {:.1f}".format(*points[one[at]], *points[two[at]]) for at in legs
        ),
        places=[
            (places.names[at], points[at], radius[at], colors[at], f"{change[at]:+.1f}")
            for at in busiest
            if people[at]
        ],
        labels=[(places.names[at], point) for at, point in spaced_labels(busiest, points, (150, 34))],
        classes=_CLASSES,
        beyond=np.count_nonzero(people[~shown]),
    )


def _near_the_riders(degrees: Floats, people: Floats) -> np.ndarray:
    """A few far stations must not shrink the town to a dot."""
    order = np.argsort(degrees)
    low, high = degrees[
        order[np.searchsorted(np.cumsum(people[order]), people.sum() * np.array([_FRINGE, 1 - _FRINGE]))]
    ]
    near: np.ndarray = np.abs(degrees - (low + high) / 2) <= (0.5 + _MARGIN) * (high - low) + 0.02
    return near
