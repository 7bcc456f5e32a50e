"""Writing TOML entry by entry, to keep each list on one line and each entry under its own heading."""

from collections.abc import Mapping, Sequence
from typing import Any

import tomli_w
from attrs import AttrsInstance, asdict

from cpesp.model.numbers import exact, exact_text

_LONGEST_LIST_OF_LISTS = 2000


def block(heading: str, values: Mapping[str, Any]) -> str:
    return (heading and heading + "\n") + "".join(
        f"{key} = {_value(value)}\n" for key, value in values.items()
    )


def entry_blocks(**sections: Sequence[AttrsInstance]) -> list[str]:
    """Defaults are left out."""
    return [
        block(f"[[{key}]]", asdict(entry, filter=lambda key, value: value not in (key.default, {})))
        for key, entries in sections.items()
        for entry in entries
    ]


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
