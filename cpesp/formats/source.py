"""An instance as the user names it, with what they add on the side."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from attrs import evolve

from cpesp.formats.examples import locate
from cpesp.formats.files.text import read_text
from cpesp.formats.instance import read_instance
from cpesp.formats.plan.files import with_requirements
from cpesp.formats.plan.toml_parts import priority_weight
from cpesp.formats.vehicles import read_vehicle_types
from cpesp.model.assumptions import PERCEPTION_KEYS
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance, assuming, line_names
from cpesp.model.numbers import exact
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import LOCKED, PRIORITY_WEIGHTS
from cpesp.model.times import whole_time

Name = str | PathLike[str]


def load_instance(name: Name, *, period: int | None = None, **options: Any) -> Instance:
    instance = read_instance(locate(name), period)
    try:
        return amended(instance, **options)
    except InputError as error:
        raise error if error.file else InputError(error.cause, name) from None


def amended(
    instance: Instance,
    *,
    requirements: Name | None = None,
    allow_simultaneous: bool = False,
    priority_weights: Sequence[object] | None = None,
    free_spacing: bool = False,
    ideal: bool = False,
    unlock: bool = False,
    vehicle_types: Name | None = None,
    **assumptions: Any,
) -> Instance:
    """Assumptions that are None or False keep the instance's own values."""
    given = {key: value for key, value in assumptions.items() if value is not None and value is not False}
    given |= {key: exact(given[key]) for key in (*PERCEPTION_KEYS, "min_turnaround") if key in given}
    if vehicle_types:
        given |= read_vehicle_types(read_text(Path(vehicle_types)), line_names(instance))
    if isinstance(instance, Plan):
        plan = _with_rules(instance, requirements, allow_simultaneous, priority_weights)
        plan = plan.without_tracks() if ideal else plan
        plan = (
            evolve(plan, requirements=[r for r in plan.requirements if r.note != LOCKED]) if unlock else plan
        )
        plan = plan.freely_spaced() if free_spacing else plan
        typed: dict[str, Any] = {"assumptions": plan.assumptions} | (plan.as_typed() if given else {})
        return (
            evolve(plan, **typed | {"assumptions": evolve(typed["assumptions"], **given)}) if given else plan
        )
    if requirements or allow_simultaneous or priority_weights or ideal or unlock:
        raise InputError(
            "requirements, priorities, simultaneous departures and tracks need a line plan or a railway plan"
        )
    for time in (given.get("min_turnaround", 0), *given.get("turnarounds", {}).values()):
        whole_time(time, 1)
    if free_spacing:
        instance = evolve(instance, activities=[a for a in instance.activities if a.kind != "sync"])
    return assuming(instance, **given) if given else instance


def _with_rules(
    plan: Plan, requirements: Name | None, allow_simultaneous: bool, weights: Sequence[object] | None
) -> Plan:
    if requirements:
        plan = with_requirements(plan, Path(requirements))
    if weights:
        if len(weights) != len(PRIORITY_WEIGHTS):
            raise InputError(f"give four priority weights: {', '.join(PRIORITY_WEIGHTS)}")
        plan = evolve(plan, priority_weights=dict(zip(PRIORITY_WEIGHTS, map(priority_weight, weights))))
    return evolve(plan, allow_simultaneous=True) if allow_simultaneous else plan
