"""Counted riders between the stops of a feed."""

from collections import Counter
from pathlib import Path

import numpy as np

from cpesp.formats.demand import read_demand
from cpesp.formats.files.text import normal_text, read_text
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.gtfs.riders import CountedRiders
from cpesp.model.gtfs.schedule import Schedule
from cpesp.model.network import Demand
from cpesp.model.words import counted

_MOST_NAMES = 5
_UNSERVED = -1


def read_counted_riders(path: Path, schedule: Schedule) -> tuple[CountedRiders, list[str]]:
    """With remarks on the rows that can't be used. A file in which half name no known stop is refused."""
    file, stops = read_text(path), _StopNames(schedule)
    pairs = read_demand(file, lambda each: each, stops.knows)
    unknown = [pair for pair in pairs if not (stops.knows(pair.origin) and stops.knows(pair.destination))]
    if pairs and 2 * len(unknown) >= len(pairs):
        read_demand(file, stops.checked, stops.knows)  # for the error with its line
    names = Counter(
        name for pair in unknown for name in (pair.origin, pair.destination) if not stops.knows(name)
    )
    remarks = [f"{file.name}: {stops.complaint(name)}" for name, _ in names.most_common(_MOST_NAMES)]
    known = [pair for pair in pairs if stops.knows(pair.origin) and stops.knows(pair.destination)]
    origin, destination = (
        np.array([stops.place(getattr(pair, end)) for pair in known], np.int64)
        for end in ("origin", "destination")
    )
    served = np.minimum(origin, destination) != _UNSERVED
    usable = served & (origin != destination)
    left_out = {
        "naming an unknown stop": len(unknown),
        "naming a stop at which no trip calls": int(np.sum(~served)),
        "with both ends at one place": int(np.sum(served & ~usable)),
    }
    if not usable.any():
        raise InputError("no row has riders between two different places that trips call at", file.name, 1)
    counts = [
        f"{file.name}: {counted(rows, 'row')} {why}: not used" for why, rows in left_out.items() if rows
    ]
    people = np.array([float(pair.customers) for pair in known])
    return CountedRiders(origin[usable], destination[usable], people[usable]), counts + remarks


class _StopNames:
    """An id comes before a name, and a name before a code. Of places with one name, the busiest is meant."""

    def __init__(self, schedule: Schedule) -> None:
        stops, places = schedule.feed.stops, schedule.places.of_stop
        calls = np.bincount(places[schedule.feed.stop_times.stop] + 1, minlength=len(schedule.places) + 1)
        order = np.argsort(calls[places + 1], kind="stable").tolist()
        self._by_id = {normal_text(stop.id): int(place) for stop, place in zip(stops, places)}
        self._by_name = {
            normal_text(name).casefold(): int(places[at])
            for column in ("code", "name")
            for at in order
            if (name := getattr(stops[at], column))
        }
        self._shown = {name for stop in stops for name in (stop.id, stop.name)}

    def knows(self, name: str) -> bool:
        return name in self._by_id or name.casefold() in self._by_name

    def place(self, name: str) -> int:
        return self._by_id[name] if name in self._by_id else self._by_name[name.casefold()]

    def complaint(self, name: str) -> str:
        return f"the feed has no stop {quoted(name)}{suggestion(name, self._shown, most=3)}"

    def checked(self, pair: Demand) -> Demand:
        for name in (name for name in (pair.origin, pair.destination) if not self.knows(name)):
            raise InputError(self.complaint(name))
        return pair
