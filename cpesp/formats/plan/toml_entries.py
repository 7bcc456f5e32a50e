"""TOML tables with typed access, whose errors name a line.

The parser keeps no positions, so they are looked up.
"""

import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

from cpesp.formats.files.text import TextFile, normal_text
from cpesp.formats.tables.cells import parse_integer, parse_number
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.numbers import Number

T = TypeVar("T")
_LOOKS_LIKE_TOML = re.compile(r"^\s*(\[\[\s*\w+\s*\]\]|(?!sep=)\w+\s*=\s*[\[\"'])", re.MULTILINE)


def is_toml(file: TextFile) -> bool:
    return file.name.lower().endswith(".toml") or _LOOKS_LIKE_TOML.search(file.text[:20_000]) is not None


class Entry:
    """Keys are read in any letter case."""

    def __init__(
        self, values: dict[str, Any], file: str, lines: list[str], start: int, known: Sequence[str]
    ) -> None:
        self._file, self._lines, self._start = file, lines, start
        self._values: dict[str, Any] = {}
        for key, value in values.items():
            if key.lower() not in known:
                hint = suggestion(key, known) or f"; the keys here are {', '.join(known)}"
                raise InputError(f"unknown key {quoted(key)}{hint}", *self.place(key))
            if key.lower() in self._values:
                raise InputError(f"{quoted(key)} appears in two spellings", *self.place(key))
            self._values[key.lower()] = value

    def place(self, key: str | None = None) -> tuple[str, int]:
        pattern = re.compile(rf"\s*\[*\s*[\"']?{re.escape(key or '')}[\"']?\s*[=\].]", re.IGNORECASE)
        following = range(self._start, len(self._lines)) if key else ()
        return self._file, 1 + next((at for at in following if pattern.match(self._lines[at])), self._start)

    def get(self, key: str, convert: Callable[[Any], T], default: Any = ...) -> T:
        if key not in self._values:
            if default is ...:
                raise InputError(f"{key} is missing", *self.place())
            return default
        try:
            return convert(self._values[key])
        except InputError as error:
            raise InputError(f"{key}: {error.cause}", *self.place(key)) from None

    def present(self, **converters: Callable[[Any], Any]) -> dict[str, Any]:
        """The values of those keys that are there."""
        return {key: self.get(key, convert) for key, convert in converters.items() if key in self._values}

    def table(self, key: str, known: Sequence[str]) -> "Entry":
        return Entry(self.get(key, _table, {}), self._file, self._lines, self.place(key)[1] - 1, known)

    def tables(self, key: str, known: Sequence[str]) -> Iterator["Entry"]:
        header = re.compile(rf"\s*\[\[\s*{key}\s*\]\]", re.IGNORECASE)
        starts = [at for at, line in enumerate(self._lines) if header.match(line)]
        found = self.get(
            key, lambda value: [value] if isinstance(value, dict) else list_of(_table)(value), ()
        )
        for number, values in enumerate(found):
            start = starts[number] if number < len(starts) else self.place(key)[1] - 1
            yield Entry(values, self._file, self._lines, start, known)


def parse_toml(file: TextFile, known: Sequence[str]) -> Entry:
    return Entry(toml_values(file), file.name, file.text.split("\n"), 0, known)


@lru_cache(maxsize=1)  # a file is recognised first, and then read
def toml_values(file: TextFile) -> dict[str, Any]:
    try:
        return _loads(file.text)
    except (ValueError, RecursionError) as error:
        position = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        line = int(position[1]) if position and position[1] else file.text.count("\n") + 1
        cause = str(error).replace(position[0], "") if position else "a value is too large"
        raise InputError(f"not valid TOML: {cause}", file.name, line) from None


def _loads(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError:
        # Word processors and mail programs curl the quotes and harden the spaces.
        return tomllib.loads(re.sub("[“”„]", '"', text).replace("\xa0", " "), parse_float=Decimal)


def text(value: Any) -> str:
    if type(value) not in (str, int) or not str(value).strip():
        raise InputError(f"expected a name in quotes, not {quoted(value)}")
    return normal_text(str(value))


def integer(value: Any) -> int:
    return parse_integer(str(value), ".")


def number(value: Any) -> Number:
    return parse_number(str(value), ".")


def degrees(value: Any) -> float:
    return float(number(value))


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, not {quoted(value)}")
    return value


def list_of(convert: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    def converted(value: Any) -> tuple[T, ...]:
        if not isinstance(value, list):
            raise InputError(f"expected a list in square brackets, not {quoted(value)}")
        return tuple(map(convert, value))

    return converted


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"expected a table, not {quoted(value)}")
    return value
