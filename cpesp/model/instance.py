"""Whatever can be solved."""

from collections.abc import Sized
from typing import Any, TypeVar

from attrs import evolve

from cpesp.model.network import EventNetwork
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan
from cpesp.model.words import counted

Instance = EventNetwork | LinePlan | RailPlan
_Kind = TypeVar("_Kind", bound=Instance)


def assuming(instance: _Kind, **changes: Any) -> _Kind:
    return evolve(instance, assumptions=evolve(instance.assumptions, **changes))


def describe(instance: Instance) -> str:
    if isinstance(instance, LinePlan):
        sizes: dict[str, Sized] = {
            "line": instance.lines,
            "stop": instance.rules,
            "requirement": instance.requirements,
        }
        return f"{instance.name}: " + ", ".join(counted(len(items), noun) for noun, items in sizes.items())
    if isinstance(instance, RailPlan):
        stations = {stop for line in instance.lines for stop in line.stops}
        counts = (len(instance.lines), "line"), (len(instance.trips), "trip"), (len(stations), "station")
        return f"{instance.name}: {', '.join(counted(*count) for count in counts)}, period {instance.period}"
    periods = sorted({event.period for event in instance.events}) or [0]
    period = f"period {periods[0]}" if len(periods) == 1 else f"periods {periods[0]} to {periods[-1]}"
    return (
        f"{instance.name}: {len(instance.events):,} events, {len(instance.activities):,} activities, {period}"
    )


def line_names(instance: Instance) -> set[str]:
    """As vehicles know them: the lines of one route are one."""
    if isinstance(instance, EventNetwork):
        return {event.line for event in instance.events}
    if isinstance(instance, LinePlan):
        return {line.route or line.name for line in instance.lines}
    return {line.name for line in instance.lines}
