"""The figures of a finished retiming."""

import datetime
from collections.abc import Sequence

import numpy as np

from cpesp.evaluate.gtfs.route_shifts import route_shifts
from cpesp.model.retiming import Change, DayFigures, Retiming, RouteShift
from cpesp.model.words import counted
from cpesp.problems.retime.solve import Retimer


def account_of(retimer: Retimer, date: datetime.date, remarks: Sequence[str]) -> Retiming:
    (schedule, window, demand, _), assessor, best = retimer.travel, retimer.assessor, retimer.best
    days, shifts, moved, remarks = [], list[RouteShift](), 0, list(remarks)
    if assessor:
        found = best or assessor.today()
        for kind in retimer.kinds[: None if best else 1]:
            outcome = found.others.get(kind.day, found.chosen)
            shown = (
                date
                if kind.day == retimer.day
                else min(schedule.dates[kind.day], key=lambda each: abs(each - date))
            )
            count = sum(len(schedule.dates[day]) for day in (kind.day, *kind.others))
            vehicles = Change(int(assessor.counts.vehicles[kind.day]), int(found.counts.vehicles[kind.day]))
            days.append(
                DayFigures(
                    shown,
                    count,
                    outcome.window,
                    outcome.whole_day,
                    outcome.second_demand,
                    vehicles,
                    outcome.sampled,
                )
            )
            shifts += route_shifts(schedule, found.shifts, kind.day, shown)
        if demand and (stranded := assessor.riders.stranded_pairs):
            remarks.append(
                f"{counted(stranded, 'pair')} of places in the demand with no journey today: not used"
            )
    if best:
        departures = schedule.departures
        changed = (best.shifts.departure[departures.first_call] != 0) | (
            best.shifts.arrival[departures.last_call] != 0
        )
        moved = len(np.unique(departures.trip[changed]))
        if not best.holds_all_day:
            remarks.append(
                "riders outside the window don't lose, but the whole day gains less than half as much"
            )
        touched = sum(1 + len(kind.others) for kind in retimer.kinds)
        if len(best.others) + 1 < touched:
            remarks.append(
                f"journeys are worked out for {len(best.others) + 1:,} of the {touched:,} different days "
                "that are touched: one of each kind, then those least like it"
            )
    return Retiming(
        status="improved" if best else "unchanged",
        reason="" if best else retimer.reason,
        date=date,
        window=window,
        demand="counted" if demand else "modelled",
        days=tuple(days),
        trips_moved=moved,
        shifts=tuple(shifts),
        remarks=tuple(remarks),
    )
