"""Passengers' time as the cost of a solution."""

from collections.abc import Sequence
from functools import cached_property, lru_cache, partial
from math import ceil
from typing import TYPE_CHECKING

from cpesp.model.instance import Instance
from cpesp.model.network import restricted
from cpesp.model.passengers import pricing_of, require_passengers
from cpesp.problems.passengers import jobs
from cpesp.problems.vehicles.solve import FleetFormulation

if TYPE_CHECKING:
    from cpesp.evaluate.passengers import Router


class PassengerFormulation(FleetFormulation):
    def __init__(self, instance: Instance, objective: str, max_transfers: int | None = None) -> None:
        super().__init__(instance, objective)
        self.search_job, self.exact_job = jobs.search, partial(jobs.cpsat, max_transfers=max_transfers)
        self._router = lru_cache(maxsize=4)(self._router_for)

    @cached_property
    def plain_bound(self) -> int:
        trains = self.contracted.trains
        router = self._router((1,) * trains)
        return ceil(router.total(router.bounds(optional=bool(trains))) / self.contracted.unit)

    @cached_property
    def model_size(self) -> int:
        riders = self.contracted.riders
        assert riders is not None
        starts = (len(riders.departures.get(origin, ())) for origin, _ in riders.pairs)
        return sum(count * (count if riders.pricing.adaption else 3) for count in starts)

    def _require_data(self) -> None:
        require_passengers(self.network)
        super()._require_data()

    def _capped_cost(self, solution: Sequence[int]) -> int:
        router = self._router(tuple(solution[self.contracted.size :]))
        return int(router.total(router.costs(self.contracted.event_times(solution))) / self.contracted.unit)

    def _router_for(self, flags: tuple[int, ...]) -> "Router":
        from cpesp.evaluate.passengers import router_of

        running = self.contracted.event_times([0] * self.contracted.size + list(flags))
        return router_of(restricted(self.network, running), pricing_of(self.network, self.objective))
