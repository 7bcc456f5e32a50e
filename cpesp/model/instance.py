"""Whatever can be solved."""

from collections.abc import Mapping
from typing import Any, TypeVar

from attrs import evolve

from cpesp.model.network import EventNetwork
from cpesp.model.numbers import in_minutes
from cpesp.model.plan.plan import Plan
from cpesp.model.result import Timetable
from cpesp.model.times import whole_time
from cpesp.model.words import counted, typed

Instance = EventNetwork | Plan
_Kind = TypeVar("_Kind", bound=Instance)


def assuming(instance: _Kind, **changes: Any) -> _Kind:
    return evolve(instance, assumptions=evolve(instance.assumptions, **changes))


def scale_of(instance: Instance) -> int:
    return instance.scale if isinstance(instance, Plan) else instance.naming.scale


def describe(instance: Instance) -> str:
    if isinstance(instance, Plan):
        parts = [counted(len(instance.lines), "line")]
        if instance.fixed:
            parts += [
                counted(len(instance.rules), "stop"),
                counted(len(instance.requirements), "requirement"),
            ]
        else:
            parts += [counted(len(instance.trips), "trip"), counted(len(instance.rules), "station")]
            parts += [f"period {typed(instance.cycle, instance.scale)}"]
        return f"{instance.name}: {', '.join(parts)}"
    periods = sorted({event.period for event in instance.events}) or [0]
    period = f"period {periods[0]}" if len(periods) == 1 else f"periods {periods[0]} to {periods[-1]}"
    return (
        f"{instance.name}: {len(instance.events):,} events, {len(instance.activities):,} activities, {period}"
    )


def line_names(instance: Instance) -> set[str]:
    """As vehicles know them: the lines of one route are one."""
    if isinstance(instance, Plan):
        return {line.route or line.name for line in instance.lines}
    return {event.line for event in instance.events}


def typed_timetable(instance: Instance, timetable: Timetable) -> Mapping[Any, Any]:
    """Its times as the instance's were typed. Platforms stay as they are."""
    if (scale := scale_of(instance)) == 1:
        return timetable
    return {key: time if type(key) is tuple else in_minutes(time, scale) for key, time in timetable.items()}


def whole_timetable(instance: Instance, timetable: Mapping[Any, Any]) -> Timetable:
    scale = scale_of(instance)
    if scale == 1 and all(type(time) is int for time in timetable.values()):
        return timetable
    return {key: whole_time(time, 1 if type(key) is tuple else scale) for key, time in timetable.items()}
