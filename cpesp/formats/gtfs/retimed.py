"""Writing a feed again with shifted times."""

from pathlib import Path

import numpy as np

from cpesp.formats.gtfs import stop_times
from cpesp.formats.gtfs.copying import TimeShifts, write_feed_copy
from cpesp.formats.gtfs.reading import FREQUENCY_COLUMNS
from cpesp.formats.gtfs.tables import FeedTables
from cpesp.model.arrays import Ints
from cpesp.model.gtfs.feed import Feed
from cpesp.model.gtfs.schedule import Shifts


def write_retimed(tables: FeedTables, feed: Feed, shifts: Shifts, target: Path) -> None:
    """The stop times of a trip in frequencies.txt are only a template, so it moves there."""
    times, changed = feed.stop_times, {}
    listed = np.repeat(feed.by_the_clock(), np.diff(times.first))
    arrivals, departures = (_by_row(times.row[listed], seconds[listed]) for seconds in shifts)
    if arrivals or departures:
        columns = "arrival_time", "departure_time"
        changed[stop_times.FILE] = TimeShifts(stop_times.REQUIRED, columns, (arrivals, departures))
    rows = [
        (each.row, shifts.departure[times.first[trip]])
        for trip, frequencies in feed.frequencies.items()
        for each in frequencies
        if times.first[trip] < times.first[trip + 1]
    ]
    if seconds := _by_row(*np.array(rows, np.int64).reshape(-1, 2).T):
        changed["frequencies.txt"] = TimeShifts(
            FREQUENCY_COLUMNS, ("start_time", "end_time"), (seconds, seconds)
        )
    write_feed_copy(tables, target, changed)


def _by_row(rows: Ints, seconds: Ints) -> memoryview:
    """Up to the last row that changes. A view yields plain numbers without a list of millions."""
    moved = seconds != 0
    found = np.zeros(rows[moved].max(initial=-1) + 1, np.int32)
    found[rows[moved]] = seconds[moved]
    return found.data
