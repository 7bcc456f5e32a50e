"""stop_times.txt as arrays. It may have millions of rows, so each distinct cell is parsed only once."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpesp.formats.gtfs.calendar import parse_time
from cpesp.formats.gtfs.network import Faults
from cpesp.formats.gtfs.tables import Batch, FeedTables, is_blank
from cpesp.formats.tables.cells import parse_integer
from cpesp.model.errors import InputError, quoted
from cpesp.model.gtfs.feed import DAY, StopTimes

FILE = "stop_times.txt"
REQUIRED = ("trip_id", "stop_sequence", "stop_id")
_BLANK, _BAD = -1, -2
_NOBODY = 1  # as a pickup_type or drop_off_type
Columns = dict[str, NDArray[Any]]


class _Codes(dict[str, int]):
    """A whole number for each cell."""

    def __init__(self, parse: Callable[[str], int], blank: int = _BLANK) -> None:
        self._parse, self._blank = parse, blank
        self.causes: dict[str, str] = {}

    def __missing__(self, cell: str) -> int:
        try:
            self[cell] = self._parse(cell.strip()) if cell.strip() else self._blank
        except InputError as error:
            self[cell], self.causes[cell] = _BAD, error.cause
        return self[cell]


class StopTimesReader:
    def __init__(
        self, tables: FeedTables, trips: Mapping[str, int], stops: Mapping[str, int], faults: Faults
    ) -> None:
        self._tables, self._trip_count, self._faults = tables, len(trips), faults
        self.broken: dict[int, InputError] = {}
        self.irregular: set[int] = set()
        self._plan_stops: dict[str, int] = defaultdict(lambda: len(self._plan_stops), {"": 0})

        def stop(id: str) -> int:
            if id not in stops:
                raise InputError(f"stop {quoted(id)} is not in stops.txt")
            return stops[id]

        times = _Codes(parse_time)
        self._codes = {
            "trip_id": _Codes(lambda id: trips.get(id, _BAD)),
            "stop_id": _Codes(stop),
            "stop_sequence": _Codes(_sequence),
            "arrival_time": times,
            "departure_time": times,
            "pickup_type": _Codes(_sequence, 0),
            "drop_off_type": _Codes(_sequence, 0),
            "plan_stop": _Codes(self._plan_stops.__getitem__, 0),
        }

    def read(self) -> StopTimes:
        parts = [self._arrays(batch) for batch in self._tables.batches(FILE, REQUIRED)]
        if not parts:
            raise InputError("there are no stop times in it", self._tables.shown(FILE), 1)
        calls = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
        _keep(calls, np.lexsort((calls["stop_sequence"], calls["trip_id"])))
        again = (np.diff(calls["trip_id"], prepend=-1) == 0) & (
            np.diff(calls["stop_sequence"], prepend=-1) == 0
        )
        self._drop(calls, again, "with a stop_sequence that came before: ignored")
        arrival, departure = calls["arrival_time"], calls["departure_time"]
        calls["both_times"] = (arrival >= 0) & (departure >= 0)
        np.copyto(arrival, departure, where=arrival < 0)
        np.copyto(departure, arrival, where=departure < 0)
        calls["timed"] = arrival >= 0
        self._unwrap(calls)
        self._drop(calls, _interpolate(calls), "without a time before or after a trip's timed stops: ignored")
        return StopTimes(
            np.searchsorted(calls["trip_id"], np.arange(self._trip_count + 1)),
            calls["stop_id"],
            calls["arrival_time"],
            calls["departure_time"],
            calls["timed"],
            calls["both_times"],
            calls["pickup_type"],
            calls["drop_off_type"],
            calls["row"],
            calls["plan_stop"],
            list(self._plan_stops),
        )

    def _arrays(self, batch: Batch) -> Columns:
        size = len(batch.rows)
        calls: Columns = {
            name: np.fromiter(map(codes.__getitem__, batch.column(name)), np.int32, size)
            for name, codes in self._codes.items()
        }
        trip = calls["trip_id"]
        bad = np.any([calls[name] == _BAD for name in self._codes if name != "trip_id"], axis=0)
        bad |= calls["stop_sequence"] == _BLANK
        for at in np.flatnonzero(bad & (trip >= 0)).tolist():
            if int(trip[at]) not in self.broken:
                self.broken[int(trip[at])] = self._error(batch, at)
        strays = (batch.rows[at] for at in np.flatnonzero(trip < 0).tolist())
        self._faults[FILE, "naming an unknown trip: ignored"] += sum(
            not is_blank(row) and "stop_sequence" not in row for row in strays
        )
        calls["row"] = np.arange(batch.first_row, batch.first_row + size, dtype=np.int32)
        calls["distance"] = _distances(batch)
        for name in ("pickup_type", "drop_off_type"):
            calls[name] = calls[name] != _NOBODY
        calls["bad"] = bad
        _keep(calls, trip >= 0)
        self._drop(calls, calls.pop("bad"), "with an unknown stop or a cell that can't be read")
        self._drop(calls, calls["stop_id"] == _BLANK, "for an on-demand area in place of a stop: ignored")
        return calls

    def _error(self, batch: Batch, at: int) -> InputError:
        cells = dict(zip(batch.header.names, batch.rows[at]))
        causes = (codes.causes.get(cells.get(name, "")) for name, codes in self._codes.items())
        cause = next(filter(None, causes), "stop_sequence is missing")
        return InputError(cause, self._tables.shown(FILE), batch.line_numbers[at])

    def _drop(self, calls: Columns, faulty: NDArray[np.bool_], fault: str) -> None:
        if self._mention(calls["trip_id"][faulty], fault):
            _keep(calls, ~faulty)

    def _mention(self, trips: NDArray[np.int32], fault: str) -> int:
        self._faults[FILE, fault] += len(trips)
        self.irregular.update(trips.tolist())
        return len(trips)

    def _unwrap(self, calls: Columns) -> None:
        """A trip over midnight should go on with 24:00, but many start again at 0:00."""
        timed = np.flatnonzero(calls["timed"])
        trip = np.repeat(calls["trip_id"][timed], 2)
        times = np.stack((calls["arrival_time"][timed], calls["departure_time"][timed]), axis=1).ravel()
        same_trip = np.diff(trip, prepend=-1) == 0
        wraps = same_trip & (np.diff(times, prepend=0) < -DAY // 2)
        if self._mention(trip[wraps], "starting again at 0:00 after midnight: taken as the next day"):
            days = np.cumsum(wraps)
            times += (DAY * (days - np.maximum.accumulate(np.where(same_trip, 0, days)))).astype(np.int32)
        backward = same_trip & (np.diff(times, prepend=0) < 0)
        if self._mention(trip[backward], "with a time before the one above: taken as that one"):
            times = (np.maximum.accumulate((trip.astype(np.int64) << 32) + times) & 0xFFFFFFFF).astype(
                np.int32
            )
        calls["arrival_time"][timed], calls["departure_time"][timed] = times[::2], times[1::2]


def _sequence(cell: str) -> int:
    if not 0 <= (number := parse_integer(cell)) < 2**31:
        raise InputError(f"{quoted(cell)} is negative, or too large")
    return number


def _keep(calls: Columns, chosen: NDArray[Any]) -> None:
    for name, column in calls.items():
        calls[name] = column[chosen]


def _distances(batch: Batch) -> NDArray[np.float32]:
    def distance(cell: str) -> float:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            return math.nan

    if "shape_dist_traveled" not in batch.header.names:
        return np.full(len(batch.rows), math.nan, np.float32)
    with np.errstate(over="ignore"):
        return np.array(
            [distance(c) if c else math.nan for c in batch.column("shape_dist_traveled")], np.float32
        )


def _interpolate(calls: Columns) -> NDArray[np.bool_]:
    """Fills in blank times, by distance where the feed gives it. Returns which calls still have none."""
    trip, timed, distance = calls["trip_id"], calls["timed"], calls["distance"]
    blank, known = np.flatnonzero(~timed), np.flatnonzero(timed)
    if len(blank) and len(known):
        after = np.searchsorted(known, blank)
        low, high = known[(after - 1).clip(0)], known[after.clip(max=len(known) - 1)]
        inside = (low < blank) & (blank < high) & (trip[low] == trip[high])
        blank, low, high = blank[inside], low[inside], high[inside]
        with np.errstate(all="ignore"):
            by_distance = (distance[blank] - distance[low]) / (distance[high] - distance[low])
            usable = (distance[blank] >= distance[blank - 1]) & (distance[blank + 1] >= distance[blank])
        by_count = np.isin(low, low[~(usable & np.isfinite(by_distance))])
        share = np.where(by_count, (blank - low) / (high - low), by_distance)
        leaves = calls["departure_time"][low]
        moments = np.rint(leaves + share * (calls["arrival_time"][high] - leaves))
        calls["arrival_time"][blank] = calls["departure_time"][blank] = moments
    untimed: NDArray[np.bool_] = calls["arrival_time"] < 0
    return untimed
