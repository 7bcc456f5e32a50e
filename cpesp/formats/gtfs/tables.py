"""Streaming a feed's tables. They can be far larger than what one day needs of them."""

import codecs
import csv
import io
import posixpath
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from operator import itemgetter
from typing import TypeVar

from cpesp.formats.bundle import Bundle
from cpesp.formats.text import encoding_of
from cpesp.model.errors import InputError

T = TypeVar("T")
_LONGEST_LINE = 1 << 20
_TITLE_ROWS = 5


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("cpesp.cp1252", _as_windows_1252)


class FeedTables:
    def __init__(self, bundle: Bundle, root: str) -> None:
        self._bundle, self._root = bundle, root
        self.path = bundle.path

    def shown(self, name: str) -> str:
        return posixpath.join(str(self.path), self._root, name)

    def has(self, name: str) -> bool:
        with self._bundle.open(posixpath.join(self._root, name)) as stream:
            return stream is not None

    def read(
        self, name: str, make: Callable[..., T], required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[T]:
        """`make(*cells)` for each row. Its errors gain the place. An absent table has no rows."""
        with self._bundle.open(posixpath.join(self._root, name)) as stream:
            if stream is None:
                return
            buffered = io.BufferedReader(stream)  # type: ignore[type-var]
            text = io.TextIOWrapper(buffered, encoding_of(buffered.peek(400)), "cpesp.cp1252", newline="")
            lines = iter(partial(text.readline, _LONGEST_LINE), "")
            header, separator, skipped = self._header(name, lines, required)
            width = len(header)
            pick = itemgetter(
                *(header.index(column) if column in header else width for column in chain(required, optional))
            )
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
            try:
                for row in reader:
                    if len(row) != width:
                        row = (row + [""] * width)[:width]
                    if "".join(row).strip(" \t\x1a"):
                        row.append("")
                        yield make(*map(str.strip, pick(row)))
            except (InputError, csv.Error) as error:
                cause = error.cause if isinstance(error, InputError) else str(error)
                raise InputError(cause, self.shown(name), skipped + reader.line_num) from None

    def _header(self, name: str, lines: Iterator[str], required: Sequence[str]) -> tuple[list[str], str, int]:
        closest: list[str] = []
        for number, line in zip(range(1, _TITLE_ROWS + 1), lines):
            separator = max(",;\t", key=line.count)
            header = [cell.strip(' "\ufeff\r\n\t').lower() for cell in line.split(separator)]
            if set(required) <= set(header):
                return header, separator, number
            closest = closest or [cell for cell in header if cell]
        if not closest:
            return list(required), ",", 0
        missing = next(column for column in required if column not in closest)
        raise InputError(f"the column {missing} is missing", self.shown(name), 1)
