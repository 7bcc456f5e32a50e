"""The report of a retiming: what a planner takes to a meeting."""

from base64 import b64encode
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from cpesp.evaluate.gtfs.assessment import Assessment, Assessor
from cpesp.evaluate.gtfs.connections import GOOD_WAIT_MINUTES, Connections, changed_connections
from cpesp.evaluate.gtfs.operator_rules import rhythms_kept
from cpesp.model.gtfs.feed import FeedRoute
from cpesp.model.gtfs.schedule import Schedule
from cpesp.model.retiming import Retiming
from cpesp.reports.bars import Series, bar_chart
from cpesp.reports.drawing import draw
from cpesp.reports.gain_map import GAIN, LOSS, gain_map

_MOST_CONNECTIONS, _MOST_SHIFTS = 12, 3000
_MOST_OF_THE_GAIN = 0.8
_BANDS = (-10, -5, -2, -0.5, 0.5, 2, 5, 10)  # minutes
_BAND_NAMES = (
    "10+ less",
    "5–10 less",
    "2–5 less",
    "½–2 less",
    "the same",
    "½–2 more",
    "2–5 more",
    "5–10 more",
    "10+ more",
)
_COUNT_NAMES = (
    "Vehicles, with 3 minutes to turn and empty runs of up to 2 km",
    "Vehicles, with 3 minutes to turn and no empty runs",
    "Vehicles, turning at once and with no empty runs",
    "Trains less than 2 minutes behind another",
    "Overlaps within a block",
    "The same, with the time that trips stand at their ends",
)


class Evidence(NamedTuple):
    assessor: Assessor
    best: Assessment
    credits: Mapping[int, float]  # by route


def retiming_page(name: str, result: Retiming, evidence: Evidence | None, sheet: str) -> str:
    return draw(
        "retiming.html",
        name=name,
        result=result,
        most_shifts=_MOST_SHIFTS,
        sheet=b64encode(sheet.encode()).decode(),
        **(_details(result, evidence) if evidence else {}),
    )


def _details(result: Retiming, evidence: Evidence) -> dict[str, Any]:
    riders, best = evidence.assessor.riders, evidence.best
    schedule, day = riders.schedule, riders.day
    minutes = (best.journeys[0] - riders.today[0]) / 60
    shares = 100 * np.bincount(np.digitize(minutes, _BANDS).ravel(), riders.people.ravel(), len(_BAND_NAMES))
    found = changed_connections(schedule, day, result.window, best.shifts)
    return {
        "gaining": shares[:3].sum(),
        "losing": shares[-3:].sum(),
        "bands": _bands_chart(shares.round(1).tolist()),
        "map": gain_map(riders, minutes),
        "changes": list(_main_changes(schedule, result, evidence.credits)),
        "good_wait": GOOD_WAIT_MINUTES,
        "connections": [
            ("made", found.made.sum(), list(_connection_rows(schedule, found, riders.people, 1))),
            ("broken", found.broken.sum(), list(_connection_rows(schedule, found, riders.people, -1))),
        ],
        "counts": [
            (name, old[day], new[day])
            for name, old, new in zip(_COUNT_NAMES, evidence.assessor.counts, best.counts)
        ],
        "rhythms": 100 * rhythms_kept(schedule, best.shifts)[day],
    }


def _bands_chart(shares: list[float]) -> Markup:
    series = Series("Share of riders, in %", GAIN, shares, [GAIN] * 4 + ["aab4bd"] + [LOSS] * 4)
    return bar_chart(
        "Who gains and who loses", "minutes for the journey, against today", _BAND_NAMES, [series]
    )


def _route(schedule: Schedule, departure: int) -> FeedRoute:
    return schedule.feed.trips[schedule.departures.trip[departure]].route


def _main_changes(
    schedule: Schedule, result: Retiming, credits: Mapping[int, float]
) -> Iterator[tuple[Any, ...]]:
    """A route, its share of the gain, and its shifts, until most of the gain is accounted for."""
    so_far = 0.0
    for number, credit in credits.items():
        if credit <= 0 or so_far >= _MOST_OF_THE_GAIN:
            return
        route, share = (
            _route(schedule, int(np.argmax(schedule.route == number))),
            min(credit / -result.change_percent, 1),
        )
        own = [each for each in result.shifts if each.route_id == route.id and each.date == result.date]
        so_far += share
        yield route, 100 * share, sum(each.trips for each in own), max(own, key=lambda each: each.trips)


def _connection_rows(
    schedule: Schedule, found: Connections, people: np.ndarray, sign: int
) -> Iterator[tuple[Any, ...]]:
    """Those that save or add most waiting between busy routes. Each pair of routes is named once."""
    arrivals = np.maximum(sign * (found.made - found.broken), 0)
    saved = np.maximum(sign * (found.wait_before - found.wait_after), 0)
    calls = schedule.rides(np.union1d(found.from_departure, found.to_departure))
    busy = np.bincount(calls.departure, people.sum(axis=1)[calls.origin], len(schedule.route))
    weight = arrivals * saved * np.sqrt(busy[found.from_departure] * busy[found.to_departure])
    names, named = schedule.places.names, set[tuple[str, str]]()
    for at in np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]:
        one, two = found.from_departure[at], found.to_departure[at]
        feeder, onward = _route(schedule, one), _route(schedule, two)
        if len(named) == _MOST_CONNECTIONS:
            return
        if (feeder.id, onward.id) not in named:
            named.add((feeder.id, onward.id))
            origin, goal = schedule.place(
                np.array([schedule.departures.first_call[one], schedule.departures.last_call[two]])
            )
            waits = found.wait_before[at], found.wait_after[at]
            yield (
                names[found.place[at]],
                feeder.name,
                names[origin],
                onward.name,
                names[goal],
                arrivals[at],
                *waits,
            )
