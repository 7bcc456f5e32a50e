"""The `key; value` files of TimPassLib and LinTim."""

import logging
import posixpath
from collections.abc import Callable
from typing import TypeVar

from cpesp.formats.files.bundle import Bundle, require
from cpesp.formats.tables.cells import parse_flag, parse_integer, parse_number, parse_text
from cpesp.formats.tables.rows import split_rows
from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import require_period
from cpesp.model.numbers import Number

T = TypeVar("T")
log = logging.getLogger("cpesp")
_DEEPEST_INCLUDE = 30


class Settings:
    """Later values replace earlier ones, across includes too."""

    def __init__(self, bundle: Bundle, name: str) -> None:
        self._bundle = bundle
        self._values: dict[str, tuple[str, str, int]] = {}
        self.lacks_defaults = False  # it includes LinTim's Global-Config.cnf, which isn't there
        self.file = require(bundle, name).name
        self._load((posixpath.normpath(name),))

    def text(self, key: str, default: str) -> str:
        return self._parsed(key, parse_text, default)

    def number(self, key: str, default: Number) -> Number:
        return self._parsed(key, parse_number, default)

    def duration(self, key: str, default: int) -> int:
        return self._parsed(key, _parse_duration, default)

    def flag(self, key: str, default: bool) -> bool:
        return self._parsed(key, parse_flag, default)

    def mention(self, key: str, consequence: str) -> None:
        """Warns that a setting isn't read."""
        value, file, line = self._values.get(key, ("", self.file, 1))
        log.warning("%s:%d: %s isn't read, so %s", file, line, f"{key} {value}".strip(), consequence)

    def mention_if_on(self, key: str, consequence: str) -> None:
        if self.flag(key, False):
            self.mention(key, consequence)

    def period(self) -> int | None:
        return self._parsed("period_length", _parse_period, None)

    def _parsed(self, key: str, parse: Callable[[str], T], default: T) -> T:
        if key not in self._values:
            return default
        value, file, line = self._values[key]
        try:
            return parse(value)
        except InputError as error:
            raise InputError(f"{key}: {error.cause}", file, line) from None

    def _load(self, chain: tuple[str, ...]) -> None:
        file = require(self._bundle, chain[-1])
        for line, cells, commented in split_rows(file):
            if commented:
                continue
            key, value = cells[0].lower(), cells[1] if len(cells) > 1 else ""
            if key not in ("include", "include_if_exists"):
                self._values[key] = (value, file.name, line)
                continue
            target = posixpath.normpath(
                posixpath.join(posixpath.dirname(chain[-1]), value.replace("\\", "/"))
            )
            if target in chain or len(chain) > _DEEPEST_INCLUDE:
                raise InputError(f"{quoted(value)} includes itself", file.name, line)
            if self._bundle.read(target) is not None:
                self._load((*chain, target))
            elif key == "include":
                _report_missing(value, file.name, line)
                self.lacks_defaults = True


def _report_missing(include: str, file: str, line: int) -> None:
    # A data set copied out of its LinTim installation loses this file, which only holds defaults.
    if not include.lower().endswith("global-config.cnf"):
        raise InputError(f"the included file {quoted(include)} doesn't exist", file, line)
    log.warning("%s:%d: %s is missing; LinTim's standard file names and models are used", file, line, include)


def _parse_duration(cell: str) -> int:
    if (duration := parse_integer(cell)) < 0:
        raise InputError("it must not be negative")
    return duration


def _parse_period(cell: str) -> int:
    period = parse_integer(cell)
    require_period(period)
    return period
