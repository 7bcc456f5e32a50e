"""Judge a timetable of any instance, with every metric that applies."""

from typing import Any

from cpesp.evaluate.fleet import fleet_metrics, fleet_size
from cpesp.evaluate.lineplan import judge_plan
from cpesp.evaluate.network import judge_network
from cpesp.evaluate.railplan import frequencies, track_conflicts
from cpesp.model.circulations import fleet_obstacle
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork, EventTimes
from cpesp.model.passengers import PASSENGER_METRICS, pricing_of, routing_obstacle
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.rail_network import network_of_running_trains, open_network
from cpesp.model.plan.railway import RailPlan
from cpesp.model.plan.trips import cycle_obstacle, trip_network, trip_times
from cpesp.model.result import Timetable, Verdict, Violation


def judge(instance: Instance, timetable: Timetable) -> Verdict:
    if isinstance(instance, RailPlan):
        chosen, faults = frequencies(instance, timetable)
        network = network_of_running_trains(instance, timetable)
        broken = (
            *judge_network(network, timetable).violations,
            *faults,
            *track_conflicts(instance, timetable),
        )
        own = Verdict(violations=broken, metrics={"frequencies": chosen})
        return _with_service(own, instance, (network, timetable))
    own = (
        judge_plan(instance, timetable)
        if isinstance(instance, LinePlan)
        else judge_network(instance, timetable)
    )
    return _with_service(own, instance, running_network(instance, timetable))


def running_network(instance: Instance, timetable: Timetable) -> tuple[EventNetwork, EventTimes] | None:
    """What runs, as events and their times. None for a line plan that doesn't repeat within a day."""
    if isinstance(instance, LinePlan):
        fits = not cycle_obstacle(instance)
        return (trip_network(instance), trip_times(instance, timetable)) if fits else None
    if isinstance(instance, RailPlan):
        return network_of_running_trains(instance, timetable), timetable
    return instance, timetable


def _with_service(
    own: Verdict, instance: Instance, running: tuple[EventNetwork, EventTimes] | None
) -> Verdict:
    """Adds passengers and vehicles to the verdict on the instance's own rules."""
    metrics = dict(own.metrics)
    if running:
        metrics |= _passenger_metrics(instance, *running)
    metrics |= _vehicle_metrics(instance, running)
    return Verdict(violations=(*own.violations, *_fleet_excess(instance, metrics)), metrics=metrics)


def _vehicle_metrics(instance: Instance, running: tuple[EventNetwork, EventTimes] | None) -> dict[str, Any]:
    if running is None:
        assert isinstance(instance, LinePlan)
        cause = cycle_obstacle(instance)
    elif not (cause := fleet_obstacle(running[0])):
        return fleet_metrics(*running)
    if instance.assumptions.max_vehicles is not None:
        raise InputError(f"vehicles can't be counted: {cause}")
    return {"vehicles_not_counted": cause}


def _passenger_metrics(instance: Instance, network: EventNetwork, times: EventTimes) -> dict[str, Any]:
    whole = network if network.events or not isinstance(instance, RailPlan) else open_network(instance)
    if cause := routing_obstacle(whole):
        return {"passengers_not_counted": cause} if whole.demand else {}
    from cpesp.evaluate.passengers import router_of

    metrics: dict[str, Any] = {}
    for objective, name in PASSENGER_METRICS.items():
        router = router_of(network, pricing_of(whole, objective))
        costs = router.costs(times)
        metrics[name] = router.total(costs)
    return metrics | {"pairs_without_route": costs.count(None)}


def _fleet_excess(instance: Instance, metrics: dict[str, Any]) -> list[Violation]:
    most, regime = instance.assumptions.max_vehicles, instance.assumptions.circulation
    size = fleet_size(metrics, regime)
    if most is None or ((size or 0) <= most and "unbalanced" not in metrics):
        return []
    needs = "has no closed circulations" if size is None else f"needs {size} vehicles"
    return [Violation(message=f"the timetable {needs}, and the limit is {most}", facts={"vehicles": size})]
