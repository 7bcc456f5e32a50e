"""Line plans in TOML."""

from typing import Any

import tomli_w
from attrs import asdict

from cpesp.formats.plan_builder import PlanBuilder, located
from cpesp.formats.text import TextFile
from cpesp.formats.toml_entries import Entry, flag, integer, list_of, number, parse_toml, text
from cpesp.model.errors import InputError
from cpesp.model.lineplan import PRIORITY_WEIGHTS, Line, LinePlan, Requirement, StopRule
from cpesp.model.numbers import Number, exact, exact_text

_TOP_KEYS = ("line", "requirement", "stop", "priorities", "allow_simultaneous", "name")
_REQUIREMENT_KEYS = (
    "line",
    "stop",
    "after",
    "after_stop",
    "between",
    "priority",
    "visit",
    "after_visit",
    "wish",
)


def read_plan_toml(file: TextFile, builder: PlanBuilder) -> str:
    """Returns the plan's name, if it has one."""
    top = parse_toml(file, _TOP_KEYS)
    builder.allow_simultaneous = top.get("allow_simultaneous", flag, False)
    priorities = top.table("priorities", tuple(PRIORITY_WEIGHTS))
    for priority, default in PRIORITY_WEIGHTS.items():
        builder.priority_weights[priority] = priorities.get(priority, priority_weight, default)
    for entry in top.tables("line", ("name", "interval", "stops", "run")):
        with located(entry.place()):
            stops, run = entry.get("stops", list_of(text)), entry.get("run", list_of(integer), ())
            builder.add_line(
                Line(entry.get("name", text), entry.get("interval", integer), stops, run), entry.place()
            )
    for entry in top.tables("requirement", _REQUIREMENT_KEYS):
        with located(entry.place()):
            builder.add_requirement(_requirement(entry), entry.place())
    for entry in top.tables("stop", ("name", "weight", "exempt")):
        with located(entry.place()):
            rule = StopRule(
                entry.get("name", text), entry.get("weight", number, 1), entry.get("exempt", flag, False)
            )
            builder.add_rule(rule, entry.place())
    return top.get("name", text, "")


def priority_weight(value: Any) -> Number:
    weight = number(value)
    if weight <= 0:
        raise InputError("a priority's weight must be above 0")
    return weight


def plan_toml_text(plan: LinePlan) -> str:
    """Written entry by entry, to keep each list on one line and each entry under its own heading."""
    blocks = ["allow_simultaneous = true\n"] if plan.allow_simultaneous else []
    if plan.priority_weights != PRIORITY_WEIGHTS:
        blocks.append(_block("[priorities]", dict(plan.priority_weights)))
    for key, entries in (("line", plan.lines), ("stop", plan.stop_rules), ("requirement", plan.requirements)):
        blocks += [
            _block(f"[[{key}]]", asdict(e, filter=lambda key, value: value != key.default)) for e in entries
        ]
    return "\n".join(blocks)


def _requirement(entry: Entry) -> Requirement:
    return Requirement(
        line=entry.get("line", text),
        stop=entry.get("stop", text),
        between=entry.get("between", _window),
        priority=entry.get("priority", text).lower(),
        after=entry.get("after", text, None),
        after_stop=entry.get("after_stop", text, None),
        visit=entry.get("visit", integer, 1),
        after_visit=entry.get("after_visit", integer, 1),
        wish=entry.get("wish", flag, False),
    )


def _window(value: Any) -> tuple[int, int]:
    bounds = list_of(integer)(value)
    if len(bounds) != 2:
        raise InputError("expected two numbers, such as [3, 5]")
    return bounds[0], bounds[1]


def _block(heading: str, values: dict[str, Any]) -> str:
    return heading + "\n" + "".join(f"{key} = {_value(value)}\n" for key, value in values.items())


def _value(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str | bool):
        return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()
    written = exact_text(exact(value))
    return f'"{written}"' if "/" in written else written
