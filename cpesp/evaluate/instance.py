"""Judge a timetable of any instance, with every metric that applies."""

from typing import Any

from cpesp.evaluate.fleet import fleet_metrics, fleet_size
from cpesp.evaluate.network import judge_network
from cpesp.evaluate.plan import judge_plan
from cpesp.model.circulations import fleet_obstacle
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork, EventTimes, restricted
from cpesp.model.one_period import in_one_period, period_obstacle
from cpesp.model.passengers import PASSENGER_METRICS, pricing_of, routing_obstacle
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Timetable, Verdict, Violation


def judge_constraints(instance: Instance, timetable: Timetable) -> Verdict:
    """Without passengers and vehicles."""
    return (
        judge_plan(instance, timetable) if isinstance(instance, Plan) else judge_network(instance, timetable)
    )


def judge(instance: Instance, timetable: Timetable) -> Verdict:
    own = judge_constraints(instance, timetable)
    metrics = dict(own.metrics)
    if cause := period_obstacle(instance):
        metrics |= {"passengers_not_counted": cause} if instance.demand else {}
    else:
        network, times = running_network(instance, timetable)
        metrics |= _passenger_metrics(instance, network, times)
        if not (cause := fleet_obstacle(network)):
            metrics |= fleet_metrics(network, times)
    if cause and instance.assumptions.max_vehicles is not None:
        raise InputError(f"vehicles can't be counted: {cause}")
    metrics |= {"vehicles_not_counted": cause} if cause else {}
    return Verdict(violations=(*own.violations, *_fleet_excess(instance, metrics)), metrics=metrics)


def running_network(instance: Instance, timetable: Timetable) -> tuple[EventNetwork, EventTimes]:
    """What runs in one common period, as events and their times."""
    rolled = in_one_period(instance)
    times = rolled.event_times(timetable)
    return restricted(rolled.network, times), times


def _passenger_metrics(instance: Instance, network: EventNetwork, times: EventTimes) -> dict[str, Any]:
    whole = network if network.events else in_one_period(instance).network
    if cause := routing_obstacle(whole):
        return {"passengers_not_counted": cause} if whole.demand else {}
    from cpesp.evaluate.passengers import router_of

    metrics: dict[str, Any] = {}
    for objective, name in PASSENGER_METRICS.items():
        router = router_of(network, pricing_of(whole, objective))
        costs = router.costs(times)
        metrics[name] = router.total(costs)
    if isinstance(instance, Plan) and instance.assumptions.weighted:
        from cpesp.evaluate.loads import loaded_network

        metrics["slack"] = judge_network(restricted(loaded_network(instance), times), times).metrics["slack"]
    return metrics | {"pairs_without_route": costs.count(None)}


def _fleet_excess(instance: Instance, metrics: dict[str, Any]) -> list[Violation]:
    most, regime = instance.assumptions.max_vehicles, instance.assumptions.circulation
    size = fleet_size(metrics, regime)
    if most is None or ((size or 0) <= most and "unbalanced" not in metrics):
        return []
    needs = "has no closed circulations" if size is None else f"needs {size} vehicles"
    return [Violation(message=f"the timetable {needs}, and the limit is {most}", facts={"vehicles": size})]
