"""Passengers' time with the risk of missed changes, as the cost of a solution."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve

from cpesp.evaluate.passengers import Longs, Router
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork, restricted
from cpesp.model.passengers import Pricing, passenger_activities, pricing_of
from cpesp.problems.delays.risks import Risk
from cpesp.problems.integrated.improve import LARGEST_MODEL
from cpesp.problems.passengers.formulation import PassengerFormulation

_FINER = 64
_NONE = Risk(0.0, 1.0)


class _RiskRouter(Router):
    def __init__(self, network: EventNetwork, pricing: Pricing, risks: Mapping[int, Risk]) -> None:
        period, *prices, per_minute = pricing
        super().__init__(network, Pricing._make((period, *(_FINER * each for each in prices), per_minute)))
        self._losses, self._reaches = np.array([risks.get(a.id, _NONE) for a in self.activities]).T

    def lengths(self, durations: Longs) -> Longs:
        expected = self.rates * self._losses * np.exp((self.lowers - durations) / self._reaches)
        lengths: Longs = super().lengths(durations) + expected.round().astype(np.int64)
        return lengths


class RiskFormulation(PassengerFormulation):
    """The exact model knows no risks, so the search works alone and no bound is claimed."""

    plain_bound, model_size = 0, LARGEST_MODEL + 1

    def __init__(self, instance: Instance, objective: str, risks: Mapping[int, Risk]) -> None:
        super().__init__(instance, objective)
        self._risks, riders = risks, self.contracted.riders
        assert riders is not None
        own = (risks.get(a.id, (0.0, 0.0)) for a in passenger_activities(self.network))
        rides = [
            ride._replace(loss=loss, reach=reach)
            for ride, (loss, reach) in zip(riders.rides, own, strict=True)
        ]
        self.contracted = evolve(self.contracted, riders=riders._replace(rides=rides))

    def _router_for(self, flags: Sequence[int]) -> Router:
        running = self.contracted.event_times([0] * self.contracted.size + list(flags))
        return _RiskRouter(
            restricted(self.network, running), pricing_of(self.network, self.objective), self._risks
        )
