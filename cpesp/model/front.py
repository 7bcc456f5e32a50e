"""Vehicles against passengers' time."""

from collections.abc import Iterable
from typing import NamedTuple

from cpesp.model.numbers import Number
from cpesp.model.result import Timetable


class FrontPoint(NamedTuple):
    """It is `proved` if no timetable with at most these vehicles is better for passengers."""

    regime: str
    vehicles: int
    value: Number
    timetable: Timetable
    proved: bool = False


class Front(NamedTuple):
    metric: str
    points: list[FrontPoint]
    sequential: list[FrontPoint]  # the timetable that was optimised for passengers alone, under each regime
    least_vehicles: dict[str, int]  # a lower bound for each regime


def undominated(points: Iterable[FrontPoint]) -> list[FrontPoint]:
    """Of one regime, by rising vehicles."""
    kept: list[FrontPoint] = []
    for point in sorted(points, key=lambda point: (point.vehicles, point.value)):
        if not kept or point.value < kept[-1].value:
            kept.append(point)
    return kept
