"""Typed access to a Netzgrafik's JSON, with errors that name the entry."""

import json
from math import isfinite
from typing import Any

from cpesp.formats.files.text import TextFile
from cpesp.model.errors import InputError, quoted

_LISTS = ("nodes", "trainrunSections", "trainruns")
_LARGEST = 1e6


def is_json(file: TextFile) -> bool:
    return file.name.lower().endswith(".json") or file.text.lstrip().startswith("{")


def parse_graph(file: TextFile) -> dict[str, Any]:
    try:
        graph = json.loads(file.text)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", file.name, error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError("not valid JSON: a value is too large", file.name) from None
    for key, kind in (*((key, list) for key in _LISTS), ("metadata", dict)):
        if not isinstance(graph, dict) or not isinstance(graph.get(key), kind):
            raise InputError(f"this JSON is no Netzgrafik: it has no {key}", file.name)
    return dict(graph)


class Item:
    """An object of the file, under the name by which the user can find it."""

    def __init__(self, values: Any, name: str) -> None:
        if not isinstance(values, dict):
            raise InputError(f"{name} is missing, or not an object")
        self.values, self.name = values, name

    def id(self, key: str = "id") -> int | str:
        if type(value := self.values.get(key)) is float and value.is_integer():
            return int(value)
        if type(value) not in (int, str):
            raise InputError(f"{self.name} has no {key}")
        return int(str(value)) if str(value).isdecimal() else str(value)

    def text(self, key: str) -> str:
        value = self.values.get(key)
        return "" if value is None else " ".join(str(value).split())

    def flag(self, key: str, default: bool = False) -> bool:
        return default if self.values.get(key) is None else bool(self.values[key])

    def number(self, key: str, default: float | None = None) -> float:
        """Old files put numbers in quotes."""
        if (value := self.values.get(key)) in (None, "") and default is not None:
            return default
        try:
            number = float(str(value).replace(",", "."))
        except ValueError:
            number = float("nan")
        if not isfinite(number) or abs(number) > _LARGEST:
            raise InputError(f"{self.name} needs a number as its {key}, not {quoted(json.dumps(value))}")
        return number

    def seconds(self, key: str, default: float | None = None) -> int:
        if (minutes := self.number(key, default)) < 0:
            raise InputError(f"{self.name} has a negative {key}")
        return round(60 * minutes)

    def part(self, key: str) -> "Item":
        return Item(self.values.get(key), f"the {key} of {self.name}")

    def items(self, key: str, noun: str) -> list["Item"]:
        listed = self.values.get(key) or []
        if not isinstance(listed, list):
            raise InputError(f"the {key} of {self.name} are not a list")
        names = (
            each.get("id", f"number {at}") if isinstance(each, dict) else at
            for at, each in enumerate(listed, 1)
        )
        return [Item(each, f"{noun} {name}") for each, name in zip(listed, names)]

    def by_id(self, key: str, noun: str) -> dict[int | str, "Item"]:
        found: dict[int | str, Item] = {}
        for each in self.items(key, noun):
            if found.setdefault(each.id(), each) is not each:
                raise InputError(f"{each.name} is listed twice")
        return found

    def find(self, key: str, known: dict[int | str, Any], noun: str) -> Any:
        if (id := self.id(key)) not in known:
            raise InputError(f"{self.name} names {noun} {id}, which the file doesn't define")
        return known[id]
