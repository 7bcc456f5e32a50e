"""The annealer with circulations as loads."""

from collections.abc import Sequence
from math import inf
from typing import Any

from cpesp.anneal.landscape import Floats, Ints, Terms
from cpesp.anneal.population import Breeding
from cpesp.anneal.sweep import Penalties
from cpesp.problems.integrated.annealer import LoadAnnealer, Pace
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.vehicles.costs import VehicleCosts
from cpesp.problems.vehicles.line_shifts import shift_vehicles

CAPPED_BREEDING = Breeding(hot=0.11, warm=0.018, cold=0.007)
FEWEST_BREEDING = Breeding(
    hot=0.06, warm=0.04, cold=0.015, founder_work_per_edge=2000, child_work_per_edge=400
)
FEWEST_PACE = Pace(sweeps=30, shifting=0.1, penalties=Penalties(floor=1.0, growth=1.1, decay=0.99))
_PRICE_GROWTH, _PRICE_DECAY = 1.05, 0.98
_LATENESS = 4.0  # a minute without a vehicle, in idle minutes
_FREE_TURNS, _FREE_WORK = 4, 30_000


class FleetAnnealer(LoadAnnealer):
    """Under a cap, the price of a vehicle rises while there are too many, and falls otherwise."""

    def __init__(
        self, contracted: ContractedNetwork, solution: Sequence[int], seed: int, pace: Pace | None = None
    ) -> None:
        self._price, self._fleet = float(contracted.fewest), 0.0
        self._is_free = contracted.fewest and not (contracted.restrictions or contracted.rules)
        super().__init__(contracted, solution, seed, pace)
        self._price = self._price or 0.1 * self._scale / contracted.period

    def _round(self, temperature: float) -> None:
        """Where no rule ties two nodes, tree moves would only blur the slope of the shifts."""
        if not self._is_free:
            return super()._round(temperature)
        self._rebuild()
        for _ in range(_FREE_TURNS):
            self._shift_lines(temperature * self._scale, _FREE_WORK)
            self._weigh(self.times.copy())
        return None

    def _set_up_loads(self, running: list[bool]) -> None:
        self._vehicles = VehicleCosts(self._contracted, running)

    def _draw(self) -> None:
        self._vehicles.pair_lines(self.times, self.random)

    def _loads(self) -> list[tuple[Terms, Floats]]:
        return [self._vehicles.terms(self.times, self._price)] if self._contracted.trips else []

    def _weigh(self, valid: Ints | None) -> None:
        super()._weigh(valid)
        cap, usual = self._contracted.cap, self._scale / self._contracted.period
        if cap is not None and not self._contracted.fewest:
            fleet = self._vehicles.size(self.times) if valid is None else self._fleet
            price = self._price * (_PRICE_GROWTH if fleet > cap else _PRICE_DECAY)
            self._price = min(max(price, 1e-4 * usual), 1e3 * usual)

    def _cost_of(self, times: Ints) -> float:
        contracted = self._contracted
        self._fleet = self._vehicles.size(times) if contracted.trips else 0
        if contracted.fewest:
            return self._fleet
        return (
            inf if contracted.cap is not None and self._fleet > contracted.cap else self._capped_cost(times)
        )

    def _capped_cost(self, times: Ints) -> float:
        """What is minimised while the vehicles are only a cap."""
        return super()._cost_of(times)

    def _shift_lines(self, temperature: float, work: float) -> None:
        arguments: Any = (*self._shift_arguments(temperature, work), _LATENESS if self._is_free else inf)
        self.work += shift_vehicles(*arguments)

    def _shift_arguments(self, temperature: float, work: float) -> Any:
        settings = (temperature, self._price, self._pace.largest_bundle, float(work))
        turns = self._vehicles.turns
        return self._land, self._workspace, self._unrouted, turns, self.times, self._shifting, settings
