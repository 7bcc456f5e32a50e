"""Timetables as points between vehicles and passengers' time."""

from cpesp.evaluate.fleet import fleet_size
from cpesp.evaluate.instance import judge
from cpesp.model.assumptions import REGIMES
from cpesp.model.front import FrontPoint
from cpesp.model.instance import Instance
from cpesp.model.result import Timetable


def points_of(instance: Instance, timetable: Timetable, metric: str) -> list[FrontPoint]:
    """One for each regime that can run it, and none if it is invalid."""
    verdict = judge(instance, timetable)
    sizes = {} if verdict.violations else {regime: fleet_size(verdict.metrics, regime) for regime in REGIMES}
    return [
        FrontPoint(regime, size, verdict.metrics[metric], timetable)
        for regime, size in sizes.items()
        if size is not None
    ]
