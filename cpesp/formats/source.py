"""An instance as the user names it, with what they add on the side."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from attrs import evolve

from cpesp.formats.examples import locate
from cpesp.formats.files.text import read_text
from cpesp.formats.instance import read_instance
from cpesp.formats.plan.files import with_requirements
from cpesp.formats.plan.lines_toml import priority_weight
from cpesp.formats.vehicles import read_vehicle_types
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance, line_names
from cpesp.model.plan.lines import PRIORITY_WEIGHTS, LinePlan
from cpesp.model.plan.railway import RailPlan

Name = str | PathLike[str]


def load_instance(
    name: Name,
    *,
    period: int | None = None,
    requirements: Name | None = None,
    allow_simultaneous: bool = False,
    priority_weights: Sequence[object] | None = None,
    free_spacing: bool = False,
    ideal: bool = False,
    vehicle_types: Name | None = None,
    **assumptions: Any,
) -> Instance:
    """Assumptions that are None keep the instance's own values."""
    instance = read_instance(locate(name), period)
    if isinstance(instance, LinePlan):
        instance = _amended(instance, requirements, allow_simultaneous, priority_weights)
    elif requirements or allow_simultaneous or priority_weights:
        raise InputError("requirements, priorities and simultaneous departures need a line plan", name)
    if ideal:
        if not isinstance(instance, RailPlan):
            raise InputError("only a railway plan has tracks to ignore", name)
        instance = instance.without_tracks()
    if free_spacing:
        instance = _freely_spaced(instance, name)
    given: Mapping[str, Any] = {key: value for key, value in assumptions.items() if value is not None}
    if vehicle_types:
        given = {**given, **read_vehicle_types(read_text(Path(vehicle_types)), line_names(instance))}
    assumed = evolve(instance.assumptions, **given)
    return instance if assumed == instance.assumptions else evolve(instance, assumptions=assumed)


def _amended(
    plan: LinePlan, requirements: Name | None, allow_simultaneous: bool, weights: Sequence[object] | None
) -> LinePlan:
    if requirements:
        plan = with_requirements(plan, Path(requirements))
    if weights:
        if len(weights) != len(PRIORITY_WEIGHTS):
            raise InputError(f"give four priority weights: {', '.join(PRIORITY_WEIGHTS)}")
        plan = evolve(plan, priority_weights=dict(zip(PRIORITY_WEIGHTS, map(priority_weight, weights))))
    return evolve(plan, allow_simultaneous=True) if allow_simultaneous else plan


def _freely_spaced(instance: Instance, name: Name) -> Instance:
    if isinstance(instance, LinePlan):
        raise InputError("the trips of a line with an interval are always evenly spaced", name)
    if isinstance(instance, RailPlan):
        return evolve(instance, lines=tuple(evolve(line, even=False) for line in instance.lines))
    return evolve(instance, activities=[a for a in instance.activities if a.kind != "sync"])
