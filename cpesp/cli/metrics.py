"""A verdict's metrics for people."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from cpesp.cli.output import say
from cpesp.evaluate.fleet import fleet_size
from cpesp.model.assumptions import REGIMES
from cpesp.model.circulations import imbalance_in_words
from cpesp.model.numbers import readable


def metric_fields(metrics: Mapping[str, Any]) -> dict[str, str]:
    """What fits on a line, without that which says nothing here."""
    idle = {"vehicles", "vehicles_combined", "against_ideal", "under_delays"} | (
        set() if metrics.get("requirements") else {"adherence"}
    )
    if not metrics.get("simultaneous_pairs"):
        idle |= {"simultaneous_pairs", "simultaneous_stops"}
    if not metrics.get("pairs_without_route"):
        idle.add("pairs_without_route")
    if "travel_time" in metrics and not metrics.get("weighted_duration"):
        idle |= {"slack", "weighted_duration"}
    fields = {
        name.replace("_", " "): _in_words(value)
        for name, value in metrics.items()
        if not isinstance(value, list) and name not in idle
    }
    sizes = {regime: size for regime in REGIMES if (size := fleet_size(metrics, regime)) is not None}
    if sizes:
        fields["vehicles needed"] = ", ".join(f"{size} {regime}" for regime, size in sizes.items())
    if faults := metrics.get("unbalanced"):
        fields["circulations"] = imbalance_in_words([(f["station"], f["starts"], f["ends"]) for f in faults])
    return fields


def _in_words(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {_in_words(each)}" for name, each in value.items())
    return value if isinstance(value, str) else readable(value)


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


def say_platforms(metrics: Mapping[str, Any]) -> None:
    rows = [list(stay.values()) for stay in metrics.get("platforms", ())]
    say_table(("station", "train", "from", "free again", "platform"), rows)


def say_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    if not rows:
        return
    sides = [">" if isinstance(cell, int | Fraction) else "<" for cell in rows[0]]
    rows = [
        [readable(cell) if cell is None or isinstance(cell, Fraction) else cell for cell in row]
        for row in rows
    ]
    widths = [max(len(str(cell)) for cell in column) for column in zip(header, *rows)]
    say()
    for row in (header, *rows):
        say("  ".join(f"{cell!s:{side}{width}}" for cell, side, width in zip(row, sides, widths)).rstrip())
