"""Line plans in TOML."""

from collections.abc import Callable
from typing import Any

import tomli_w
from attrs import AttrsInstance, asdict, fields_dict

from cpesp.formats.plan_builder import PlanBuilder, located
from cpesp.formats.text import TextFile
from cpesp.formats.toml_entries import Entry, flag, integer, list_of, number, parse_toml, text
from cpesp.model.errors import InputError
from cpesp.model.lineplan import PRIORITY_WEIGHTS, Agency, Line, LinePlan, Requirement, StopRule
from cpesp.model.numbers import Number, exact, exact_text

_TOP_KEYS = ("line", "requirement", "stop", "agency", "priorities", "allow_simultaneous", "name")


def read_plan_toml(file: TextFile, builder: PlanBuilder) -> str:
    """Returns the plan's name, if it has one."""
    top = parse_toml(file, _TOP_KEYS)
    builder.allow_simultaneous = top.get("allow_simultaneous", flag, False)
    priorities = top.table("priorities", tuple(PRIORITY_WEIGHTS))
    for priority, default in PRIORITY_WEIGHTS.items():
        builder.priority_weights[priority] = priorities.get(priority, priority_weight, default)
    for entry in top.tables("line", _keys(Line)):
        with located(entry.place()):
            builder.add_line(_line(entry), entry.place())
    for entry in top.tables("requirement", _keys(Requirement)):
        with located(entry.place()):
            builder.add_requirement(_requirement(entry), entry.place())
    for entry in top.tables("stop", _keys(StopRule)):
        with located(entry.place()):
            builder.add_rule(_stop_rule(entry), entry.place())
    for entry in top.tables("agency", _keys(Agency)):
        builder.agencies.append(Agency(entry.get("name", text), **_present(entry, url=text, timezone=text)))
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
    sections: dict[str, tuple[AttrsInstance, ...]] = {
        "line": plan.lines,
        "requirement": plan.requirements,
        "stop": plan.stop_rules,
        "agency": plan.agencies,
    }
    for key, entries in sections.items():
        blocks += [
            _block(f"[[{key}]]", asdict(e, filter=lambda key, value: value != key.default)) for e in entries
        ]
    return "\n".join(blocks)


def _keys(kind: type[AttrsInstance]) -> list[str]:
    return list(fields_dict(kind))


def _present(entry: Entry, **converters: Callable[[Any], Any]) -> dict[str, Any]:
    values = {key: entry.get(key, convert, None) for key, convert in converters.items()}
    return {key: value for key, value in values.items() if value is not None}


def _line(entry: Entry) -> Line:
    return Line(
        entry.get("name", text),
        entry.get("interval", integer),
        entry.get("stops", list_of(text)),
        entry.get("run", list_of(integer), ()),
        **_present(entry, today=integer, route=text, route_type=integer, color=text, agency=text),
    )


def _requirement(entry: Entry) -> Requirement:
    return Requirement(
        line=entry.get("line", text),
        stop=entry.get("stop", text),
        between=entry.get("between", _window),
        priority=entry.get("priority", text).lower(),
        **_present(
            entry, after=text, after_stop=text, visit=integer, after_visit=integer, wish=flag, note=text
        ),
    )


def _stop_rule(entry: Entry) -> StopRule:
    details = _present(
        entry, weight=number, exempt=flag, id=text, label=text, station=text, lat=_degrees, lon=_degrees
    )
    return StopRule(entry.get("name", text), **details)


def _degrees(value: Any) -> float:
    return float(number(value))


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
