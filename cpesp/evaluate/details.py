"""A timetable's passengers and vehicles in detail, for any instance that has them."""

from typing import TYPE_CHECKING

from cpesp.evaluate.fleet import Fleet
from cpesp.evaluate.instance import running_network
from cpesp.model.circulations import Circulation, fleet_obstacle, require_circulations
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork
from cpesp.model.passengers import pricing_of, require_passengers
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.rail_network import open_network
from cpesp.model.plan.railway import RailPlan
from cpesp.model.plan.trips import require_short_cycle
from cpesp.model.result import Timetable

if TYPE_CHECKING:
    from cpesp.evaluate.journeys import PairOutcome


def outcomes_of(instance: Instance, timetable: Timetable, objective: str) -> list["PairOutcome"]:
    from cpesp.evaluate.journeys import pair_outcomes
    from cpesp.evaluate.passengers import router_of

    if isinstance(instance, LinePlan):
        raise InputError("passengers can't be routed: the input has no demand")
    whole = open_network(instance) if isinstance(instance, RailPlan) else instance
    require_passengers(whole)
    network, times = _running(instance, timetable)
    pricing = pricing_of(whole, objective)
    return pair_outcomes(
        router_of(network, pricing), times, None if network == whole else router_of(whole, pricing)
    )


def circulations_of(instance: Instance, timetable: Timetable) -> list[Circulation]:
    network, times = _running(instance, timetable)
    fleet = None if fleet_obstacle(network) else Fleet(network, times, instance.assumptions.circulation)
    if not fleet or fleet.unbalanced:
        require_circulations(network)
    assert fleet is not None
    return fleet.circulations()


def _running(instance: Instance, timetable: Timetable) -> tuple[EventNetwork, Timetable]:
    if isinstance(instance, LinePlan):
        require_short_cycle(instance)
    running = running_network(instance, timetable)
    assert running is not None
    return running
