"""Passengers' time over all routes, exactly (Polinder et al. 2022, equations 3.1 and 3.2)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpesp.model.derived import derived
from cpesp.model.errors import InputError
from cpesp.model.network import EventNetwork, EventTimes, periodic_duration
from cpesp.model.numbers import Number
from cpesp.model.passengers import TRANSFER, Pricing, pairs_of, passenger_activities

Longs = NDArray[np.int64]
NO_ROUTE = 2**60
_LABELS_AT_ONCE = 2_000_000


class Choices(NamedTuple):
    """The departures from one origin, with the shortest way from each to some destinations."""

    pairs: list[int]
    departures: Longs
    columns: list[int]  # of the pairs' destinations among the labels
    lengths: Longs  # a row for each departure, a column for each pair


class Router:
    """Events are known by their position in the network."""

    def __init__(self, network: EventNetwork, pricing: Pricing) -> None:
        self.pricing, self.network = pricing, network
        self.demand = pairs_of(network)
        self.pairs = list(self.demand)
        self.activities = activities = passenger_activities(network)
        longest = sum(pricing.length(a, a.lower + pricing.period) for a in activities) + pricing.no_route
        if (
            4 * (longest + pricing.adaption * pricing.period) * max(pricing.period, len(network.events))
            > NO_ROUTE
        ):
            raise InputError(
                "passengers' times are too large to add up exactly; use weights with fewer digits"
            )
        place = {event.id: at for at, event in enumerate(network.events)}
        rows = [
            (place[a.tail], place[a.head], a.lower, pricing.rate(a), a.kind == TRANSFER) for a in activities
        ]
        self.tails, self.heads, self.lowers, self.rates, self.transfers = (
            np.array(rows, np.int64).reshape(-1, 5).T
        )
        self._calls: dict[tuple[str, str], list[int]] = defaultdict(list)
        for at, event in enumerate(network.events):
            for name in network.naming.places(event.stop):
                self._calls[event.kind, name].append(at)
        self._waves = self._in_waves()

    def clock(self, times: EventTimes) -> Longs:
        return np.array([times[event.id] % self.pricing.period for event in self.network.events], np.int64)

    def durations(self, clock: Longs) -> Longs:
        return periodic_duration(clock[self.heads] - clock[self.tails], self.lowers, self.pricing.period)

    def lengths(self, durations: Longs) -> Longs:
        return self.rates * durations + self.pricing.transfer_penalty * self.transfers

    def costs(self, times: EventTimes) -> list[int | None]:
        """For one passenger of each pair, in the pricing's units. None where there is no route."""
        clock, costs = self.clock(times), np.full(len(self.pairs), -1)
        for _, origins in self.choices(self.lengths(self.durations(clock))):
            for choices in origins:
                _, gaps, onward = self.in_order(choices, clock)
                served = onward[0] < NO_ROUTE
                total = gaps @ (self.pricing.adaption * gaps[:, None] + 2 * np.where(served, onward, 0))
                costs[choices.pairs] = np.where(served, total, -1)
        return [None if cost < 0 else cost for cost in costs.tolist()]

    def bounds(self, optional: bool = False) -> list[int | None]:
        """No timetable does better: all activities are shortest, and departures ideally spread.

        Each departure offers places that wait 0, 1, 2... time units, and the period's passengers take the
        cheapest. With `optional` trains, a pair may also lose its routes.
        """
        period, adaption = self.pricing.period, self.pricing.adaption
        bounds = np.full(len(self.pairs), -1)
        for _, origins in self.choices(self.lengths(self.lowers)):
            for pairs, _, _, lengths in origins:
                best = lengths.min(axis=0)
                extra = np.minimum(lengths - best, adaption * period)
                total = 2 * _cheapest_places(extra, adaption, period) + adaption * period
                bounds[pairs] = np.where(best < NO_ROUTE, total + 2 * period * (best % NO_ROUTE), -1)
        most = 2 * period * self.pricing.no_route if optional else NO_ROUTE
        return [None if bound < 0 else min(bound, most) for bound in bounds.tolist()]

    def contributions(self, costs: Sequence[int | None]) -> list[Number]:
        missing = 2 * self.pricing.period * self.pricing.no_route
        return [
            people * (missing if cost is None else cost) for people, cost in zip(self.demand.values(), costs)
        ]

    def total(self, costs: Sequence[int | None]) -> Number:
        return self.pricing.time(sum(self.contributions(costs)))

    def in_order(self, choices: Choices, clock: Longs) -> tuple[Longs, Longs, Longs]:
        """The departures by time, the gap before each, and the best journey from each moment on."""
        order = np.argsort(clock[choices.departures], kind="stable")
        moments, adaption = clock[choices.departures[order]], self.pricing.adaption
        twice = adaption * np.concatenate((moments, moments + self.pricing.period))[:, None]
        arriving = np.tile(choices.lengths[order], (2, 1)) + twice
        onward = (np.minimum.accumulate(arriving[::-1])[::-1] - twice)[: len(moments)]
        return order, np.diff(moments, prepend=moments[-1] - self.pricing.period), onward

    def choices(self, lengths: Longs) -> Iterator[tuple[Longs, list[Choices]]]:
        """For some destinations at a time: the distance from each event, and what each origin offers."""
        origins_of = defaultdict(list)
        for at, (origin, destination) in enumerate(self.pairs):
            origins_of[destination].append((origin, at))
        destinations = list(origins_of)
        step = max(_LABELS_AT_ONCE // max(len(lengths), len(self.network.events), 1), 1)
        for first in range(0, len(destinations), step):
            wanted: dict[str, Any] = defaultdict(lambda: ([], []))
            for column, destination in enumerate(destinations[first : first + step]):
                for origin, at in origins_of[destination]:
                    wanted[origin][0].append(at)
                    wanted[origin][1].append(column)
            labels = self._distances(lengths, destinations[first : first + step])
            offers = [
                Choices(pairs, np.array(departures), columns, labels[departures][:, columns])
                for origin, (pairs, columns) in wanted.items()
                if (departures := self._calls["departure", origin])
            ]
            yield labels, offers

    def _distances(self, lengths: Longs, destinations: list[str]) -> Longs:
        """Bellman-Ford, for all the destinations at once."""
        labels = np.full((len(self.network.events), len(destinations)), NO_ROUTE)
        for column, destination in enumerate(destinations):
            labels[self._calls["arrival", destination], column] = 0
        while True:
            before = labels.copy()
            for arcs in self._waves:
                tails = self.tails[arcs]
                labels[tails] = np.minimum(labels[tails], labels[self.heads[arcs]] + lengths[arcs, None])
            if np.array_equal(before, labels):
                return labels

    def _in_waves(self) -> list[Longs]:
        """No wave has a tail twice. Trips come first, from their ends, so that a pass rides a whole trip."""
        tails, heads = self.tails.tolist(), self.heads.tolist()
        rides = np.flatnonzero(self.transfers == 0).tolist()
        into = {heads[arc]: arc for arc in rides}
        depth: dict[int, int] = {}
        for event in into.keys() - {tails[arc] for arc in rides}:
            steps = 0
            while event in into and into[event] not in depth:
                depth[into[event]], event, steps = steps, tails[into[event]], steps + 1
        waves, seen, last = defaultdict(list), defaultdict[tuple[int, int], int](int), len(tails)
        for arc, tail in enumerate(tails):
            seen[depth.get(arc, last), tail] += 1
            waves[depth.get(arc, last), seen[depth.get(arc, last), tail]].append(arc)
        return [np.array(waves[key]) for key in sorted(waves)]


@derived
def router_of(network: EventNetwork, pricing: Pricing) -> Router:
    return Router(network, pricing)


def _cheapest_places(extra: Longs, step: int, count: int) -> Longs:
    """For each column, the sum of the `count` smallest numbers of the form extra + step * j."""
    if not step:
        return np.zeros(extra.shape[1], np.int64)
    level = np.zeros(extra.shape[1], np.int64)  # the highest with at most `count` numbers below it

    def below(limit: Longs) -> Longs:
        return np.maximum((limit - extra + step - 1) // step, 0)

    for bit in reversed(range((step * count).bit_length())):
        level += (below(level + (1 << bit)).sum(axis=0) <= count) << bit
    taken = below(level)
    total: Longs = (taken * extra + step * taken * (taken - 1) // 2).sum(axis=0)
    return total + (count - taken.sum(axis=0)) * level
