"""Passengers in the search: their exact time, their pool of routes, and their loads as terms."""

import numpy as np

from cpesp.anneal.landscape import LOOSE, Ints, Terms
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.integrated.links import FADING, FADING_FROM, NODE, OFFSET, RISING, SQUARE
from cpesp.problems.passengers.route_pool import Loads, assign, draw_pool, empty_pool, pairs_by_block
from cpesp.problems.passengers.routing import build_transit, passenger_time
from cpesp.runtime.lanes import LANES


class PassengerCosts:
    """Only a sample of `heavy` pairs, with all the largest, gets spare routes and a say in true shifts."""

    def __init__(
        self, contracted: ContractedNetwork, running: list[bool], block_of: Ints, heavy: int, scenarios: int
    ) -> None:
        self.net = net = build_transit(contracted, running)
        self._block_of = block_of
        self._count = heavy
        self._labels = np.zeros((scenarios, len(net.order) * LANES), np.float32)
        self.pool = empty_pool(len(net.demand), 4 * len(net.demand) + len(net.order))
        counts = np.diff(net.first_departure)
        others = np.repeat(counts, counts) if net.adaption else np.zeros(len(net.departures), np.int32)
        first_gap = np.concatenate(([0], np.cumsum(others))).astype(np.int32)
        sizes = len(net.links), first_gap[-1], first_gap[-1]
        links, squares, gaps = (np.zeros(size, np.float32) for size in sizes)
        self._loads = Loads(links, squares, gaps, first_gap)
        within = np.arange(first_gap[-1]) - np.repeat(first_gap[:-1], others)
        earlier = net.places[
            net.departures[np.repeat(np.repeat(net.first_departure[:-1], counts), others) + within]
        ]
        later = net.places[np.repeat(net.departures, others)]
        # A gap runs from 1 to the period, so that two departures gain nothing by leaving together.
        shifts = earlier[:, OFFSET] - later[:, OFFSET] + 1
        gap_links = np.column_stack((earlier[:, NODE], later[:, NODE], shifts))
        self._risky = np.flatnonzero(net.losses)
        self._links = np.concatenate((net.links, gap_links, gap_links, net.links[self._risky])).astype(
            np.int32
        )
        shapes = np.repeat([RISING, SQUARE, RISING], sizes), FADING + net.grades[self._risky]
        self._shapes = np.concatenate(shapes).astype(np.int32)
        self._apart = self._links[:, 0] != self._links[:, 1]
        self.work = 0

    def total(self, times: Ints) -> float:
        total, work = passenger_time(self.net, times, self._labels[0])
        self.work += work
        return total

    def draw(self, times: Ints, random: np.random.Generator) -> None:
        """Priority sampling: a small pair that is drawn stands for those that are not."""
        net, block_of = self.net, self._block_of
        priorities = net.demand / (1 - random.random(len(net.demand)))
        threshold = (
            np.partition(priorities, -self._count - 1)[-self._count - 1]
            if len(priorities) > self._count
            else 0
        )
        heavy = priorities > threshold
        self.sample = net._replace(demand=np.maximum(net.demand, np.float32(threshold)))
        while (work := draw_pool(net, self.pool, times, block_of, heavy, self._labels)) < 0:
            self.pool = empty_pool(len(net.demand), 2 * len(self.pool.least))
        self.concerns = pairs_by_block(net, self.pool, block_of, heavy, int(block_of.max()) + 1)
        self.work += work

    def terms(self, times: Ints) -> Terms:
        """The cost if passengers kept their routes."""
        loads = self._loads
        self.work += assign(self.net, self.pool, times, loads)
        links = loads.links * self.net.rates
        risks = links[self._risky] * self.net.losses[self._risky] / np.float32(FADING_FROM)
        weights = np.concatenate((links, loads.squares, loads.gaps, risks))
        used = np.flatnonzero((weights > 0) & self._apart)
        tails, heads, shifts = self._links[used].T
        return Terms(
            tails, heads, self._shapes[used], shifts, weights[used], np.full(len(used), LOOSE, np.int32)
        )
