"""The fewest vehicles for a timetable, and which trip follows which (van Lieshout 2019, section 3)."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from cpesp.model.assumptions import REGIMES
from cpesp.model.circulations import (
    Circulation,
    Duty,
    Partners,
    Terminal,
    VehicleTrip,
    combinable_lines,
    terminals_of,
    trips_of,
    unbalanced,
)
from cpesp.model.network import EventNetwork, EventTimes, periodic_duration


class Fleet:
    """The vehicles of one timetable under one regime."""

    def __init__(self, network: EventNetwork, times: EventTimes, regime: str) -> None:
        self._times, self._period = times, network.events[0].period if network.events else 1
        self._trips = trips_of(network, regime)
        self.partners: Partners | None = None
        if regime != "flexible":
            self.partners = self._best_partners() if regime == "combined" else {}
        self._terminals = terminals_of(self._trips, self.partners)
        self.unbalanced = unbalanced(self._terminals)

    @property
    def size(self) -> int | None:
        """None where starts and ends don't balance."""
        return None if self.unbalanced else sum(each.vehicles for each in self.circulations())

    def circulations(self) -> list[Circulation]:
        following = {
            ending.start: (starting, ending.pause + idle)
            for terminal in self._terminals
            for ending, starting, idle in self._matched(terminal)
        }
        found = []
        for trip in self._trips:
            duties = []
            while trip.start in following:
                successor, turnaround = following.pop(trip.start)
                departure = self._times[trip.start] % self._period
                duties.append(Duty(trip, departure, self._duration(trip), turnaround))
                trip = successor
            if duties:
                total = sum(duty.duration + duty.turnaround for duty in duties)
                found.append(Circulation(duties, total // self._period))
        return found

    def _duration(self, trip: VehicleTrip) -> int:
        times = self._times
        return sum(
            periodic_duration(times[a.head] - times[a.tail], a.lower, self._period) for a in trip.activities
        )

    def _matched(self, terminal: Terminal) -> Iterator[tuple[VehicleTrip, VehicleTrip, int]]:
        """Algorithm 1: each vehicle takes the next start that is still free. Any order is optimal."""
        free = sorted(terminal.starting, key=lambda trip: self._times[trip.start] % self._period)
        starts = [self._times[trip.start] % self._period for trip in free]
        for ending in terminal.ending:
            ready = (self._times[ending.end] + ending.pause) % self._period
            at = bisect_left(starts, ready) % len(starts)
            yield ending, free.pop(at), (starts.pop(at) - ready) % self._period

    def _best_partners(self) -> Partners:
        """The pairs that save most idle time, after those that balance lines which can't alone."""
        import networkx as nx

        by_line = defaultdict(list)
        for trip in self._trips:
            by_line[trip.line].append(trip)

        def idle(trips: list[VehicleTrip], lines: int) -> int:
            terminals = terminals_of(trips, None)
            if unbalanced(terminals):
                return lines * len(self._trips) * self._period
            return sum(wait for terminal in terminals for _, _, wait in self._matched(terminal))

        alone = {line: idle(trips, 1) for line, trips in by_line.items()}
        savings: nx.Graph[str] = nx.Graph()
        for one, two in combinable_lines(self._trips):
            if (saved := alone[one] + alone[two] - idle(by_line[one] + by_line[two], 2)) > 0:
                savings.add_edge(one, two, weight=saved)
        return {line: min(pair) for pair in nx.max_weight_matching(savings) for line in pair}


def fleet_metrics(network: EventNetwork, times: EventTimes) -> dict[str, Any]:
    """A regime is left out where its starts and ends don't balance."""
    fleets = {regime: Fleet(network, times, regime) for regime in REGIMES}
    sizes = {regime: fleet.size for regime, fleet in fleets.items()}
    metrics: dict[str, Any] = {
        "vehicles": {regime: sizes[regime] for regime in ("flexible", "fixed") if sizes[regime] is not None}
    }
    if sizes["combined"] is not None:
        metrics["vehicles_combined"] = sizes["combined"]
    if faults := fleets[network.assumptions.circulation].unbalanced:
        metrics["unbalanced"] = [
            {"station": fault.station, "starts": len(fault.starting), "ends": len(fault.ending)}
            for fault in faults
        ]
    return metrics


def fleet_size(metrics: Any, regime: str) -> int | None:
    sizes = {**metrics.get("vehicles", {}), "combined": metrics.get("vehicles_combined")}
    size: int | None = sizes.get(regime)
    return size
