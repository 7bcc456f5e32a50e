"""Line plans in TOML."""

from typing import Any

from attrs import AttrsInstance, fields_dict

from cpesp.formats.files.text import TextFile
from cpesp.formats.plan.builder import PlanBuilder
from cpesp.formats.plan.toml_entries import Entry, degrees, flag, integer, list_of, number, parse_toml, text
from cpesp.formats.plan.toml_text import block, entry_blocks
from cpesp.model.errors import InputError, located
from cpesp.model.numbers import Number
from cpesp.model.plan.lines import PRIORITY_WEIGHTS, Agency, CallName, Line, LinePlan, Requirement, StopRule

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
        builder.agencies.append(Agency(entry.get("name", text), **entry.present(url=text, timezone=text)))
    return top.get("name", text, "")


def priority_weight(value: Any) -> Number:
    weight = number(value)
    if weight <= 0:
        raise InputError("a priority's weight must be above 0")
    return weight


def plan_toml_text(plan: LinePlan) -> str:
    blocks = ["allow_simultaneous = true\n"] if plan.allow_simultaneous else []
    if plan.priority_weights != PRIORITY_WEIGHTS:
        blocks.append(block("[priorities]", plan.priority_weights))
    blocks += entry_blocks(
        line=plan.lines, requirement=plan.requirements, stop=plan.stop_rules, agency=plan.agencies
    )
    return "\n".join(blocks)


def _keys(kind: type[AttrsInstance]) -> list[str]:
    return list(fields_dict(kind))


def _line(entry: Entry) -> Line:
    return Line(
        entry.get("name", text),
        entry.get("interval", integer),
        entry.get("stops", list_of(text)),
        entry.get("run", list_of(integer), ()),
        dwell=entry.get("dwell", list_of(integer), ()),
        **entry.present(today=integer, route=text, route_type=integer, color=text, agency=text),
        **entry.present(arrival_only=list_of(_call_name), departure_only=list_of(_call_name)),
        **entry.present(short_name=text, long_name=text, text_color=text),
    )


def _requirement(entry: Entry) -> Requirement:
    return Requirement(
        line=entry.get("line", text),
        stop=entry.get("stop", text),
        between=entry.get("between", _window),
        priority=entry.get("priority", text).lower(),
        **entry.present(
            after=text, after_stop=text, visit=integer, after_visit=integer, wish=flag, note=text
        ),
    )


def _stop_rule(entry: Entry) -> StopRule:
    details = entry.present(
        weight=number,
        exempt=flag,
        id=text,
        label=text,
        station=text,
        lat=degrees,
        lon=degrees,
        capacity=integer,
        terminal=text,
        station_name=text,
    )
    return StopRule(entry.get("name", text), **details)


def _call_name(value: Any) -> CallName:
    if not isinstance(value, list):
        return text(value)
    if len(value) != 2:
        raise InputError('expected a stop, or a stop and a visit such as ["Market", 2]')
    return text(value[0]), integer(value[1])


def _window(value: Any) -> tuple[int, int]:
    bounds = list_of(integer)(value)
    if len(bounds) != 2:
        raise InputError("expected two numbers, such as [3, 5]")
    return bounds[0], bounds[1]
