"""Whatever can be solved."""

from collections.abc import Sized

from cpesp.model.lineplan import LinePlan
from cpesp.model.network import EventNetwork
from cpesp.model.words import counted

Instance = EventNetwork | LinePlan


def describe(instance: Instance) -> str:
    if isinstance(instance, LinePlan):
        sizes: dict[str, Sized] = {
            "line": instance.lines,
            "stop": instance.rules,
            "requirement": instance.requirements,
        }
        return f"{instance.name}: " + ", ".join(counted(len(items), noun) for noun, items in sizes.items())
    periods = sorted({event.period for event in instance.events}) or [0]
    period = f"period {periods[0]}" if len(periods) == 1 else f"periods {periods[0]} to {periods[-1]}"
    return (
        f"{instance.name}: {len(instance.events):,} events, {len(instance.activities):,} activities, {period}"
    )
