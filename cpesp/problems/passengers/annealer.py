"""The annealer with passengers' routes as loads."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpesp.anneal.landscape import Floats, Ints, Terms
from cpesp.problems.integrated.annealer import Pace
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.passengers.costs import PassengerCosts
from cpesp.problems.passengers.line_shifts import shift_passengers
from cpesp.problems.vehicles.annealer import FleetAnnealer

_SCENARIOS = 20


class PassengerAnnealer(FleetAnnealer):
    def __init__(
        self,
        contracted: ContractedNetwork,
        solution: Sequence[int],
        seed: int,
        heavy_pairs: int = 1500,
        pace: Pace | None = None,
    ) -> None:
        self._heavy_pairs = heavy_pairs
        super().__init__(contracted, solution, seed, pace)

    def _set_up_loads(self, running: list[bool]) -> None:
        super()._set_up_loads(running)
        contracted = self._contracted
        assert contracted.riders is not None
        self._riders = PassengerCosts(contracted, running, self._block_of, self._heavy_pairs, _SCENARIOS)
        self.work += 100 * len(contracted.riders.rides)

    def _draw(self) -> None:
        super()._draw()
        self._riders.draw(self.times, self.random)
        self._charge()

    def _loads(self) -> list[tuple[Terms, Floats]]:
        routed = self._riders.terms(self.times)
        self._charge()
        return [(routed, np.zeros_like(routed.weights)), *super()._loads()]

    def _capped_cost(self, times: Ints) -> float:
        total = self._riders.total(times)
        self._charge()
        return total

    def _shift_lines(self, temperature: float, work: float) -> None:
        riders = self._riders
        arguments: Any = (
            *self._shift_arguments(temperature, work),
            riders.sample,
            riders.pool,
            riders.concerns,
        )
        self.work += shift_passengers(*arguments)

    def _charge(self) -> None:
        self.work, self._riders.work = self.work + self._riders.work, 0
