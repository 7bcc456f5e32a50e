"""An instance as the user names it, with what they add on the side."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from attrs import evolve

from cpesp.formats.examples import locate
from cpesp.formats.instance import read_instance
from cpesp.formats.plan import with_requirements
from cpesp.formats.plan_toml import priority_weight
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.lineplan import PRIORITY_WEIGHTS, LinePlan


def load_instance(
    name: str | PathLike[str],
    period: int | None = None,
    requirements: str | PathLike[str] | None = None,
    allow_simultaneous: bool = False,
    priority_weights: Sequence[object] | None = None,
) -> Instance:
    instance = read_instance(locate(name), period)
    if not isinstance(instance, LinePlan):
        if requirements or allow_simultaneous or priority_weights:
            raise InputError("requirements, priorities and simultaneous departures need a line plan", name)
        return instance
    if requirements:
        instance = with_requirements(instance, Path(requirements))
    if priority_weights:
        if len(priority_weights) != len(PRIORITY_WEIGHTS):
            raise InputError(f"give four priority weights: {', '.join(PRIORITY_WEIGHTS)}")
        instance = evolve(
            instance, priority_weights=dict(zip(PRIORITY_WEIGHTS, map(priority_weight, priority_weights)))
        )
    return evolve(instance, allow_simultaneous=True) if allow_simultaneous else instance
