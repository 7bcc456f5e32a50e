"""Which objective suits an instance."""

from cpesp.model.instance import Instance
from cpesp.model.passengers import PASSENGER_METRICS, routing_obstacle
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan

METRIC_OF = {**PASSENGER_METRICS, "slack": "slack"}


def passenger_objective(instance: Instance) -> str:
    """What the instance knows of its passengers, to set against its vehicles."""
    if isinstance(instance, LinePlan):
        return "regularity"
    if isinstance(instance, RailPlan):
        travelling = any(each.origin != each.destination and each.customers for each in instance.demand)
        return "perceived-time" if travelling else "feasible"
    if not routing_obstacle(instance) and any(activity.kind == "drive" for activity in instance.activities):
        return "travel-time"
    return "slack" if any(activity.weight for activity in instance.activities) else "feasible"
