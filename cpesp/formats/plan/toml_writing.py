"""Writing a plan in TOML entry by entry, to keep each list on one line and each entry
under its own heading.
"""

from collections.abc import Mapping
from typing import Any

import tomli_w
from attrs import AttrsInstance, asdict, astuple, fields_dict

from cpesp.formats.plan.toml_parts import keys_of
from cpesp.model.assumptions import PERCEPTION_KEYS
from cpesp.model.numbers import exact, exact_text
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.requirements import PRIORITY_WEIGHTS

_LONGEST_LIST_OF_LISTS = 2000
_SETTINGS = (
    "period",
    "headway",
    "transfer",
    "dwell",
    "change_penalty",
    "units_per_minute",
    "symmetry",
    "allow_simultaneous",
)
_ENTRIES = {
    "station": "stations",
    "track": "tracks",
    "line": "lines",
    "requirement": "requirements",
    "stop": "stop_rules",
    "agency": "agencies",
}


def block(heading: str, values: Mapping[str, Any]) -> str:
    return (heading and heading + "\n") + "".join(
        f"{key} = {_value(value)}\n" for key, value in values.items()
    )


def plan_toml_text(plan: Plan) -> str:
    """In its own dialect. Defaults are left out, but for those that a railway planner should see."""
    known = fields_dict(type(plan))
    typed = {name: getattr(plan, name) for name in known} | plan.as_typed()
    given = typed["assumptions"]
    shown = [key for key in _SETTINGS if key in known and typed[key] != known[key].default]
    settings = {
        key: typed[key] for key in _SETTINGS if key in shown or ("period" in known and key in _SETTINGS[:6])
    }
    settings |= {"turnaround": given.min_turnaround} if given.min_turnaround or "period" in known else {}
    settings |= {"demand": [astuple(each) for each in plan.demand]} if plan.demand else {}
    perception = asdict(given, filter=lambda key, value: key.name in PERCEPTION_KEYS and value != key.default)
    priorities = {} if plan.priority_weights == PRIORITY_WEIGHTS else plan.priority_weights
    tables = {"": settings, "[passengers]": perception, "[priorities]": priorities}
    blocks = [block(heading, values) for heading, values in tables.items() if values]
    blocks += [
        block(f"[[{key}]]", _changed(entry)) for key, name in _ENTRIES.items() for entry in typed[name]
    ]
    return "\n".join(blocks)


def _changed(entry: AttrsInstance) -> dict[str, Any]:
    defaults = fields_dict(type(entry))
    values = {key: getattr(entry, key) for key in keys_of(type(entry))}
    return {
        key: value
        for key, value in values.items()
        if value not in (defaults[key].default, {}) or key == "run"
    }


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_value(key)} = {_value(each)}" for key, each in value.items()) + " }"
    if isinstance(value, tuple | list):
        items = list(map(_value, value))
        if items and items[0].startswith("[") and sum(map(len, items)) > _LONGEST_LIST_OF_LISTS:
            return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
        return f"[{', '.join(items)}]"
    if isinstance(value, str | bool):
        return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()
    written = exact_text(exact(value))
    return f'"{written}"' if "/" in written else written
