"""A bus network with numbered stops, shortest ways, car times and a centre."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cpesp.model.bus_network import BusNetwork
from cpesp.model.errors import InputError

Matrix = NDArray[np.float32]
CAR_SPEEDUP, PARKING, PARKING_IN_CENTRE = 0.8, 2, 5
CENTRE_MINUTES = 2


class Town:
    """`notes` says what had to be derived."""

    def __init__(self, network: BusNetwork) -> None:
        self.network, self.period, self.notes = network, network.period, list[str]()
        number = {stop.id: at for at, stop in enumerate(network.stops)}
        places = {name: at for at, name in enumerate(dict.fromkeys(stop.location for stop in network.stops))}
        self.location_of = np.array([places[stop.location] for stop in network.stops], np.int32)
        self.capacities = np.array(
            [min(stop.capacity or network.capacity, 2**30) for stop in network.stops], np.int32
        )
        self.onward: list[dict[int, int]] = [{} for _ in number]
        for tail, head, minutes, _ in sorted(network.streets, key=lambda street: -(street.bus or 0)):
            if minutes and tail != head:
                self.onward[number[tail]][number[head]] = minutes
        self.minutes = _distances(
            len(number), ((a, b, m) for a, to in enumerate(self.onward) for b, m in to.items())
        )
        self._next_towards: dict[int, list[int]] = {}
        self.demand = np.zeros((len(places), len(places)), np.float32)
        for each in network.demand:
            self.demand[places[each.origin], places[each.destination]] += float(each.customers)
        np.fill_diagonal(self.demand, 0)
        walks = (
            (int(self.location_of[number[a]]), int(self.location_of[number[b]]), m)
            for (a, b), m in network.footpaths.items()
        )
        self.walks = sorted(walk for walk in walks if walk[0] != walk[1])
        self.centre = {at for at, stop in enumerate(network.stops) if stop.centre} or self._derived_centre()
        self.car = self._car_times(number)
        for (origin, destination), time in network.car_times.items():
            self.car[places[origin], places[destination]] = time
        self._note_car_rule(places)

    def way(self, start: int, end: int) -> list[int]:
        """The stops of a shortest way, after the start."""
        if end not in self._next_towards:
            left = self.minutes[:, end].tolist()
            self._next_towards[end] = [
                min(to, key=lambda stop: to[stop] + left[stop], default=end) for to in self.onward
            ]
        stops, following = [start], self._next_towards[end]
        while stops[-1] != end:
            stops.append(following[stops[-1]])
        return stops[1:]

    def _derived_centre(self) -> set[int]:
        """Around the stop with the least time to and from all travellers."""
        travellers = (self.demand.sum(axis=0) + self.demand.sum(axis=1))[self.location_of]
        round_trips = self.minutes + self.minutes.T
        reached = np.isfinite(round_trips)
        if reached.sum() == len(reached):
            raise InputError("no bus can leave a stop and come back to it")
        middle = int((np.where(reached, round_trips, 10 * round_trips[reached].max()) @ travellers).argmin())
        centre = set(np.flatnonzero(round_trips[middle] <= 2 * CENTRE_MINUTES).tolist())
        centre = centre if 4 * len(centre) <= len(travellers) else {middle}
        others = (
            f" and the {len(centre) - 1} stops within {CENTRE_MINUTES} minutes of it"
            if len(centre) > 1
            else ""
        )
        self.notes.append(f"no centre is given, so it is {self.network.stops[middle].name}{others}")
        return centre

    def _car_times(self, number: dict[str, int]) -> Matrix:
        streets = self.network.streets
        roads = ((number[a], number[b], car or CAR_SPEEDUP * (bus or 0)) for a, b, bus, car in streets)
        between_stops, count = _distances(len(number), roads), len(self.demand)
        if not all(street.car for street in streets):
            between_stops += [
                PARKING_IN_CENTRE if stop in self.centre else PARKING for stop in range(len(number))
            ]
        car = np.full((count, count), np.inf, np.float32)
        np.minimum.at(car, (self.location_of[:, None], self.location_of), between_stops)
        return car

    def _note_car_rule(self, places: dict[str, int]) -> None:
        unknown = self.demand > 0
        for origin, destination in self.network.car_times:
            unknown[places[origin], places[destination]] = False
        if unknown.any() and not all(street.car for street in self.network.streets):
            self.notes.append(
                f"where no car time is given, it is {CAR_SPEEDUP:.0%} of the bus's shortest way, "
                f"plus {PARKING} minutes to park ({PARKING_IN_CENTRE} in the centre)"
            )


def _distances(size: int, edges: Iterable[tuple[int, int, float]]) -> Matrix:
    """Bellman-Ford for all pairs, over the edges into the stops that changed last."""
    arriving: list[list[tuple[int, float]]] = [[] for _ in range(size)]
    for tail, head, minutes in edges:
        arriving[head].append((tail, minutes))
    distances = np.full((size, size), np.inf, np.float32)
    np.fill_diagonal(distances, 0)
    changed = dict.fromkeys(range(size))
    while changed:
        head = next(iter(changed))
        del changed[head]
        for tail, minutes in arriving[head]:
            if ((through := distances[head] + np.float32(minutes)) < distances[tail]).any():
                np.minimum(distances[tail], through, out=distances[tail])
                changed[tail] = None
    return distances
