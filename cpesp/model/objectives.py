"""Which objective suits an instance."""

from cpesp.model.instance import Instance
from cpesp.model.passengers import PASSENGER_METRICS, routing_obstacle
from cpesp.model.plan.plan import Plan

METRIC_OF = {**PASSENGER_METRICS, "slack": "slack"}


def passenger_objective(instance: Instance) -> str:
    """What the instance knows of its passengers, to set against its vehicles."""
    if isinstance(instance, Plan):
        if any(each.origin != each.destination and each.customers for each in instance.demand):
            return "perceived-time"
        return (
            "regularity"
            if instance.fixed or instance.requirements or not instance.allow_simultaneous
            else "feasible"
        )
    if not routing_obstacle(instance) and any(activity.kind == "drive" for activity in instance.activities):
        return "travel-time"
    return "slack" if any(activity.weight for activity in instance.activities) else "feasible"
