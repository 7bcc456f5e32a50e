"""What a journey costs, in whole numbers. Travel time is perceived time without adaption."""

from collections import defaultdict
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from cpesp.model.assumptions import DEFAULT_TRANSFER_MINUTES
from cpesp.model.derived import derived
from cpesp.model.errors import InputError
from cpesp.model.network import Activity, EventNetwork
from cpesp.model.numbers import Number, exact

ON_BOARD = ("drive", "wait")
TRANSFER = "change"
NO_DEMAND = (
    'the input has no demand; a plan takes it as demand = [["A", "B", 120]] or as the name of a CSV file'
)
PASSENGER_METRICS = {"travel-time": "travel_time", "perceived-time": "perceived_time"}


class Pricing(NamedTuple):
    """A time unit on board costs `scale`. Totals count each journey twice for every unit of the period."""

    period: int
    scale: int
    adaption: int
    transfer_weight: int
    transfer_penalty: int
    no_route: int
    per_minute: int = 1  # time units in the unit that was typed

    def rate(self, activity: Activity) -> int:
        return self.transfer_weight if activity.kind == TRANSFER else self.scale

    def length(self, activity: Activity, duration: int) -> int:
        return self.rate(activity) * duration + self.transfer_penalty * (activity.kind == TRANSFER)

    def time(self, total: Number) -> Number:
        return exact(Fraction(total, 2 * self.period * self.scale * self.per_minute))


def pricing_of(network: EventNetwork, objective: str) -> Pricing:
    given, period = network.assumptions, network.events[0].period
    penalty = DEFAULT_TRANSFER_MINUTES * network.units_per_minute
    if given.transfer_penalty is not None:
        penalty = given.transfer_penalty * network.naming.scale
    prices = (given.adaption_weight, given.transfer_weight, penalty)
    if objective == "travel-time":
        prices = (0, 1, network.change_penalty)
    listed = (*prices, given.no_route_periods * period)
    scale = lcm(*(price.denominator for price in listed))
    adaption, weight, penalty, no_route = (int(price * scale) for price in listed)
    return Pricing(period, scale, adaption, weight, penalty, no_route, network.naming.scale)


@derived
def passenger_activities(network: EventNetwork) -> list[Activity]:
    return [a for a in network.activities if a.kind in ON_BOARD or a.kind == TRANSFER]


@derived
def pairs_of(network: EventNetwork) -> dict[tuple[str, str], Number]:
    """Passengers by origin and destination. Those who stay where they are don't count."""
    pairs: dict[tuple[str, str], Number] = defaultdict(int)
    for demand in network.demand:
        if demand.origin != demand.destination and demand.customers:
            pairs[demand.origin, demand.destination] += demand.customers
    return dict(pairs)


def require_passengers(network: EventNetwork) -> None:
    if cause := routing_obstacle(network):
        raise InputError(f"passengers can't be routed: {cause}")


@derived
def routing_obstacle(network: EventNetwork) -> str | None:
    """Why passengers can't be routed, if they can't."""
    if not any(demand.origin != demand.destination and demand.customers for demand in network.demand):
        return NO_DEMAND
    if any(demand.customers < 0 for demand in network.demand):
        return "some demand is negative"
    if len({event.period for event in network.events}) != 1:
        return "the events have different periods"
    if network.change_penalty < 0 or any(a.lower < 0 for a in passenger_activities(network)):
        return "a passenger's activity may take negative time"
    return None
