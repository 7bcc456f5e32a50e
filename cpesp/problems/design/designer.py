"""What the phases and the annealer of network design share."""

from collections.abc import Iterable, Sequence
from math import gcd

import numpy as np

from cpesp.model.bus_network import Acceptance, RouteRules
from cpesp.problems.design.attractiveness import build_travellers, horizon_for, overflow, riders
from cpesp.problems.design.bus_routes import BusRoute, Hops, Layout
from cpesp.problems.design.route_drawing import Drawer
from cpesp.problems.design.town import Town
from cpesp.runtime.budget import Meter

_WORK_PER_SCORE, _HOP_LANES_PER_WORK = 1e-4, 1.2e9
_STEERING_SHARE = 0.98


class Designer:
    def __init__(
        self, town: Town, acceptance: Acceptance, rules: RouteRules, meter: Meter, seed: int
    ) -> None:
        self.town, self.rules, self.meter = town, rules, meter
        self.layout = Layout(town, rules)
        self.drawer = Drawer(self.layout, seed)
        self._travellers = build_travellers(town, acceptance)
        self._most_travellers = self._travellers._replace(
            horizon=horizon_for(town, acceptance, _STEERING_SHARE)
        )

    def hops(self, routes: Iterable[BusRoute]) -> Hops:
        return np.concatenate([np.zeros((0, 6), np.int32), *map(self.layout.hops, routes)])

    def fits(self, hops: Hops) -> bool:
        return not overflow(hops, self.town.capacities, self.town.period)

    def score(self, hops: Hops) -> float:
        self.meter.charge(_WORK_PER_SCORE + len(hops) * len(self.town.demand) / _HOP_LANES_PER_WORK)
        return riders(self._travellers, hops, self.town.period)

    def estimate(self, routes: Sequence[BusRoute], hops: Sequence[Hops]) -> float:
        """From each route's hops. It scans only until all routes repeat, and misses the longest journeys."""
        repeats = gcd(*(route.frequency for route in routes))
        once = np.concatenate([each[: len(each) // repeats] for each in hops])
        self.meter.charge(_WORK_PER_SCORE + len(once) * len(self.town.demand) / _HOP_LANES_PER_WORK)
        return riders(self._most_travellers, once, self.town.period // repeats)
