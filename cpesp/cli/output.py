"""Exit codes, and numbers for people and for programs."""

import json
import sys
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

from cpesp.model.instance import Instance
from cpesp.model.lineplan import LinePlan
from cpesp.model.numbers import Number, exact_text
from cpesp.model.words import counted

SUCCESS, VIOLATED, BAD_INPUT, NO_ANSWER = range(4)


def say(text: str = "") -> None:
    """A reader that has gone, such as `head`, must not change the exit code."""
    with suppress(BrokenPipeError):
        print(text)


def note(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def say_json(report: Mapping[str, Any]) -> None:
    """A fraction is a float under its own name, and exact text under `NAME_exact`."""
    exact = {
        f"{name}_exact": exact_text(value) for name, value in report.items() if isinstance(value, Fraction)
    }
    say(json.dumps({**report, **exact}, default=float))


def say_fields(fields: Mapping[str, str]) -> None:
    width = max(map(len, fields), default=0)
    for name, value in fields.items():
        say(f"{name:<{width}}  {value}")


def readable(value: Number | None) -> str:
    if value is None:
        return "-"
    return f"{int(value):,}" if value == int(value) else f"{float(value):,.6f}".rstrip("0")


def describe(instance: Instance) -> str:
    if isinstance(instance, LinePlan):
        sizes = {"line": instance.lines, "stop": instance.stops, "requirement": instance.requirements}
        return f"{instance.name}: " + ", ".join(counted(len(items), noun) for noun, items in sizes.items())
    periods = sorted({event.period for event in instance.events}) or [0]
    period = f"period {periods[0]}" if len(periods) == 1 else f"periods {periods[0]} to {periods[-1]}"
    return (
        f"{instance.name}: {len(instance.events):,} events, {len(instance.activities):,} activities, {period}"
    )
