"""The days that retiming one date touches, in kinds that one day can stand for."""

from typing import NamedTuple

import numpy as np

from cpesp.model.arrays import Flags, Floats, Ints, distinct_rows
from cpesp.model.gtfs.schedule import Schedule

_ALIKE = 0.85  # the share of their departures that two days of a kind have in common
_MOST_KINDS = 12


class DayKind(NamedTuple):
    day: int
    others: Ints  # the least like it first


def day_kinds(schedule: Schedule, chosen: int, movable: Flags) -> list[DayKind]:
    """The chosen day's kind first. Days that share no movable trip with any of these stay as they are."""
    likeness = _likeness(schedule)
    touched = _sharing_trips(schedule, likeness[chosen] >= _ALIKE, movable)
    dates = np.array([len(each) for each in schedule.dates])
    heads = [chosen]
    while len(heads) < _MOST_KINDS and (left := touched & (likeness[heads].max(axis=0) < _ALIKE)).any():
        covered = np.where(likeness >= _ALIKE, likeness, 0) @ (dates * left)
        heads.append(int(np.argmax(covered * left)))
    nearest = likeness[heads].argmax(axis=0)
    touched[heads] = False
    members = (np.flatnonzero(touched & (nearest == at)) for at in range(len(heads)))
    return [DayKind(head, days[np.argsort(likeness[head, days])]) for head, days in zip(heads, members)]


def _likeness(schedule: Schedule) -> Floats:
    """Riders can't tell apart trips that leave at the same time for the same stops."""
    firsts, twin = distinct_rows(schedule.pattern, schedule.starts())
    offered = np.zeros((len(schedule.dates), len(firsts)), np.float32)
    for day, row in enumerate(offered):
        row[twin[schedule.on(day)]] = 1
    common = offered @ offered.T
    likeness: Floats = common / np.maximum.outer(common.diagonal(), common.diagonal())
    return likeness


def _sharing_trips(schedule: Schedule, days: Flags, movable: Flags) -> Flags:
    running = schedule.running[:, np.unique(schedule.service[movable])]
    while (more := running[:, running[days].any(axis=0)].any(axis=1) & ~days).any():
        days = days | more
    return days
