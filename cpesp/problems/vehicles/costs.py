"""Vehicles in the search: their number, and their present circulations as terms."""

from collections import Counter

import numpy as np

from cpesp.anneal.arrays import ints
from cpesp.anneal.landscape import LOOSE, Floats, Ints, Terms
from cpesp.model.circulations import Partners, VehicleTrip, combinable_lines, terminals_of, unbalanced
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.integrated.links import NODE, OFFSET, RISING, link_slacks
from cpesp.problems.vehicles.turns import Turns, build_turns, match_turns


class VehicleCosts:
    def __init__(self, contracted: ContractedNetwork, running: list[bool]) -> None:
        self._contracted, self._period = contracted, contracted.period
        self._trips = [trip for trip in contracted.trips if running[contracted.place(trip.start)[0]]]
        links = Counter(contracted.link(activity) for trip in self._trips for activity in trip.activities)
        self._links, self._counts = (
            ints(list(links)).reshape(-1, 3),
            np.array(list(links.values()), np.float32),
        )
        self._least = sum(trip.least_time for trip in self._trips)
        self._together: dict[tuple[str, ...], Turns | None] = {}
        if contracted.regime == "combined":
            for lines in (*{(trip.line,): None for trip in self._trips}, *combinable_lines(self._trips)):
                self._together[lines] = self._turns_of(
                    [trip for trip in self._trips if trip.line in lines], None
                )
        self.turns = self._turns_of(
            self._trips, None if contracted.regime == "flexible" else {}
        ) or build_turns(contracted, [])

    def size(self, times: Ints) -> float:
        if len(self.turns.ends) < len(self._trips):
            return np.inf
        moving = self._least + int(link_slacks(self._links, times, self._period) @ self._counts)
        return (moving + match_turns(self.turns, times, self._period)[0]) // self._period

    def pair_lines(self, times: Ints, random: np.random.Generator) -> None:
        """For combined circulations. Pairs that save nothing yet form at random, to get a chance."""
        if not self._together:
            return
        import networkx as nx

        worst = len(self._trips) * self._period
        idle = {
            lines: match_turns(turns, times, self._period)[0] if turns else worst * len(lines)
            for lines, turns in self._together.items()
        }
        savings: nx.Graph[str] = nx.Graph()
        for lines, together in idle.items():
            if len(lines) == 2 and self._together[lines]:
                saved = idle[lines[:1]] + idle[lines[1:]] - together
                savings.add_edge(*lines, weight=100 * len(idle) * saved + int(random.integers(1, 100)))
        partners = {line: min(pair) for pair in nx.max_weight_matching(savings) for line in pair}
        self.turns = self._turns_of(self._trips, partners) or self.turns

    def terms(self, times: Ints, price: float) -> tuple[Terms, Floats]:
        """At `price` for each time unit of a vehicle. The second weights leave the turns out."""
        ends, starts = self.turns.ends, self.turns.starts[match_turns(self.turns, times, self._period)[1]]
        turning = np.column_stack((ends[:, NODE], starts[:, NODE], ends[:, OFFSET] - starts[:, OFFSET]))
        links = np.concatenate((self._links, turning))
        weights = price * np.concatenate((self._counts, np.ones(len(turning), np.float32)))
        apart = links[:, 0] != links[:, 1]
        tails, heads, shifts = links[apart].T
        shapes, kinds = (np.full(len(tails), value, np.int32) for value in (RISING, LOOSE))
        moving = weights * (np.arange(len(links)) < len(self._links))
        return Terms(tails, heads, shapes, shifts, weights[apart], kinds), moving[apart]

    def _turns_of(self, trips: list[VehicleTrip], partners: Partners | None) -> Turns | None:
        terminals = terminals_of(trips, partners)
        return None if unbalanced(terminals) else build_turns(self._contracted, terminals)
