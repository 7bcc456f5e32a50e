"""A timetable's passengers and vehicles in detail, for any instance that has them."""

from typing import TYPE_CHECKING

from cpesp.evaluate.fleet import Fleet
from cpesp.evaluate.instance import running_network
from cpesp.model.circulations import Circulation, fleet_obstacle, require_circulations
from cpesp.model.instance import Instance
from cpesp.model.one_period import in_one_period
from cpesp.model.passengers import pricing_of, require_passengers
from cpesp.model.result import Timetable

if TYPE_CHECKING:
    from cpesp.evaluate.journeys import PairOutcome


def outcomes_of(instance: Instance, timetable: Timetable, objective: str) -> list["PairOutcome"]:
    from cpesp.evaluate.journeys import pair_outcomes
    from cpesp.evaluate.passengers import router_of

    whole = in_one_period(instance).network
    require_passengers(whole)
    network, times = running_network(instance, timetable)
    pricing = pricing_of(whole, objective)
    return pair_outcomes(
        router_of(network, pricing), times, None if network is whole else router_of(whole, pricing)
    )


def circulations_of(instance: Instance, timetable: Timetable) -> list[Circulation]:
    network, times = running_network(instance, timetable)
    fleet = None if fleet_obstacle(network) else Fleet(network, times, instance.assumptions.circulation)
    if not fleet or fleet.unbalanced:
        require_circulations(network)
    assert fleet is not None
    return fleet.circulations()
