"""Passengers in the search: their exact time, their pool of routes, and their loads as terms."""

import numpy as np

from cpesp.presolve.operation import Operation
from cpesp.search.landscape import LOOSE, Floats, Ints, Terms
from cpesp.search.lanes import LANES
from cpesp.search.route_pool import Loads, assign, draw_pool, empty_pool, pairs_by_block
from cpesp.search.routing import NODE, OFFSET, build_transit, passenger_time

RISING, FALLING, SQUARE = range(3)  # the first shapes of the frame


class PassengerCosts:
    """The `heavy` largest pairs get spare routes. The rest re-route only when a pool is drawn."""

    def __init__(
        self, operation: Operation, running: list[bool], block_of: Ints, heavy: int, scenarios: int
    ) -> None:
        self.net = net = build_transit(operation, running)
        self._block_of = block_of
        self._heavy = np.zeros(len(net.demand), np.bool_)
        self._heavy[np.argsort(-net.demand, kind="stable")[:heavy]] = True
        self._labels = np.zeros((scenarios, len(net.order) * LANES), np.float32)
        self.pool = empty_pool(len(net.demand), 4 * len(net.demand) + len(net.order))
        counts = np.diff(net.first_departure)
        others = np.repeat(counts, counts) if net.adaption else np.zeros(len(net.departures), np.int32)
        first_gap = np.concatenate(([0], np.cumsum(others))).astype(np.int32)
        sizes = len(net.links), first_gap[-1], first_gap[-1]
        links, squares, gaps = (np.zeros((2, size), np.float32) for size in sizes)
        self._loads = Loads(links, squares, gaps, first_gap)
        within = np.arange(first_gap[-1]) - np.repeat(first_gap[:-1], others)
        earlier = net.places[
            net.departures[np.repeat(np.repeat(net.first_departure[:-1], counts), others) + within]
        ]
        later = net.places[np.repeat(net.departures, others)]
        # A gap runs from 1 to the period, so that two departures gain nothing by leaving together.
        shifts = earlier[:, OFFSET] - later[:, OFFSET] + 1
        gap_links = np.column_stack((earlier[:, NODE], later[:, NODE], shifts))
        self._links = np.concatenate((net.links, gap_links, gap_links)).astype(np.int32)
        self._shapes = np.repeat(np.array([RISING, SQUARE, RISING], np.int32), sizes)
        self._apart = self._links[:, 0] != self._links[:, 1]
        self.work = 0

    def total(self, times: Ints) -> float:
        total, work = passenger_time(self.net, times, self._labels[0])
        self.work += work
        return total

    def draw(self, times: Ints) -> None:
        net, block_of = self.net, self._block_of
        while (work := draw_pool(net, self.pool, times, block_of, self._heavy, self._labels)) < 0:
            self.pool = empty_pool(len(net.demand), 2 * len(self.pool.least))
        self.concerns = pairs_by_block(net, self.pool, block_of, self._heavy, int(block_of.max()) + 1)
        self.work += work

    def terms(self, times: Ints) -> tuple[Terms, Floats]:
        """The cost if passengers kept their routes, and the light pairs' part of each weight."""
        loads = self._loads
        self.work += assign(self.net, self.pool, times, self._heavy, loads)
        weights = np.concatenate((loads.links * self.net.rates, loads.squares, loads.gaps), axis=1)
        used = np.flatnonzero((weights[0] > 0) & self._apart)
        tails, heads, shifts = self._links[used].T
        kinds = np.full(len(used), LOOSE, np.int32)
        return Terms(tails, heads, self._shapes[used], shifts, weights[0, used], kinds), weights[1, used]
