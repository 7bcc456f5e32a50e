"""A verdict's metrics for people."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpesp.cli.output import say
from cpesp.model.numbers import readable


def metric_fields(metrics: Mapping[str, Any]) -> dict[str, str]:
    """The single numbers, without those that say nothing here."""
    idle = set() if metrics.get("requirements") else {"adherence"}
    if not metrics.get("simultaneous_pairs"):
        idle |= {"simultaneous_pairs", "simultaneous_stops"}
    shown = {
        name: value for name, value in metrics.items() if not isinstance(value, list) and name not in idle
    }
    return {name.replace("_", " "): readable(value) for name, value in shown.items()}


def say_headways(metrics: Mapping[str, Any]) -> None:
    rows = [
        (row["headway"], row["stops"], row["stops_with_this_bound"]) for row in metrics.get("headways", ())
    ]
    say_table(("headway", "stops", "stops with this bound"), rows)


def say_requirements(metrics: Mapping[str, Any]) -> None:
    rows = [
        (row["requirement"], row["priority"], "met" if row["met"] else "missed", row["achieved"], row["text"])
        for row in metrics.get("requirements", ())
    ]
    say_table(("no.", "priority", "outcome", "achieved", "requirement"), rows)


def say_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if not rows:
        return
    widths = [max(len(str(cell)) for cell in column) for column in zip(header, *rows)]
    sides = [">" if isinstance(cell, int) else "<" for cell in rows[0]]
    say()
    for row in (header, *rows):
        say("  ".join(f"{cell!s:{side}{width}}" for cell, side, width in zip(row, sides, widths)).rstrip())
