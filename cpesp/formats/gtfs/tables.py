"""Streaming a feed's tables. They can be far larger than memory allows as Python objects.

Rows are numbered from 0 below the header, blank ones included, so that a copy can change single cells.
"""

import codecs
import csv
import io
import posixpath
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import accumulate, chain, islice
from operator import itemgetter
from typing import IO, Any, NamedTuple, TypeVar

from cpesp.formats.files.bundle import Bundle
from cpesp.formats.files.text import encoding_of, legacy_codec
from cpesp.model.errors import InputError

T = TypeVar("T")
_LONGEST_LINE = 1 << 20
_TITLE_ROWS = 5
_BATCH_ROWS = 4096
_BLOCK_BYTES = 1 << 20


class Header(NamedTuple):
    names: list[str]
    separator: str
    lines: list[str]  # as they stand in the file, with any titles above

    def records(self, lines: Iterator[str]) -> Any:
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True)


class Batch(NamedTuple):
    """Successive rows, each as wide as the header."""

    header: Header
    rows: list[list[str]]
    first_row: int
    line_numbers: Sequence[int]

    def column(self, name: str) -> Iterator[str]:
        """Not stripped. An absent column is blank."""
        if name not in self.header.names:
            return iter([""] * len(self.rows))
        return map(itemgetter(self.header.names.index(name)), self.rows)


class FeedTables:
    def __init__(self, bundle: Bundle, root: str) -> None:
        self.bundle, self.root, self.path = bundle, root, bundle.path
        self.row = self.line = 0  # where `read` is
        self._codecs: dict[str, tuple[str, str]] = {}

    def shown(self, name: str) -> str:
        return posixpath.join(str(self.path), self.root, name)

    def has(self, name: str) -> bool:
        with self.open(name) as stream:
            return stream is not None

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes] | None]:
        try:
            with self.bundle.open(posixpath.join(self.root, name)) as stream:
                yield stream
        except OSError as error:
            raise InputError(f"can't read it: {error.strerror}", self.shown(name)) from None

    def read(
        self, name: str, make: Callable[..., T], required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[T]:
        """`make(*cells)` for each row that isn't blank. Its errors gain the place. A table may be absent."""
        heading = tuple(required)
        for batch in self.batches(name, required):
            columns = [map(str.strip, batch.column(column)) for column in chain(required, optional)]
            for at, (row, cells) in enumerate(zip(batch.rows, zip(*columns))):
                if (cells[0] or not is_blank(row)) and (
                    cells[0] != heading[0] or cells[: len(heading)] != heading
                ):
                    self.row, self.line = batch.first_row + at, batch.line_numbers[at]
                    try:
                        yield make(*cells)
                    except InputError as error:
                        raise InputError(error.cause, self.shown(name), self.line) from None

    def batches(self, name: str, required: Sequence[str]) -> Iterator[Batch]:
        with self.lines(name, self._codec(name)) as lines:
            header = self.header(name, lines, required)
            reader, width, first_row = header.records(lines), len(header.names), 0
            try:
                above = len(header.lines)
                while rows := list(islice(reader, _BATCH_ROWS)):
                    numbers: Sequence[int] = range(above + 1, above + 1 + len(rows))
                    if len(header.lines) + reader.line_num != numbers[-1]:  # some cells have line breaks
                        heights = (1 + sum(cell.count("\n") for cell in row) for row in rows)
                        numbers = list(accumulate(heights, initial=above + 1))
                    if set(map(len, rows)) != {width}:
                        rows = [(row + [""] * width)[:width] for row in rows]
                    yield Batch(header, rows, first_row, numbers)
                    first_row, above = first_row + len(rows), len(header.lines) + reader.line_num
            except (csv.Error, UnicodeError) as error:
                cause = (
                    f"this is not {error.encoding}" if isinstance(error, UnicodeDecodeError) else str(error)
                )
                raise InputError(cause, self.shown(name), len(header.lines) + reader.line_num) from None

    @contextmanager
    def lines(self, name: str, codec: tuple[str, str]) -> Iterator[Iterator[str]]:
        """With their line endings."""
        with self.open(name) as stream:
            text = io.TextIOWrapper(stream or io.BytesIO(), *codec, newline="")
            try:
                yield iter(partial(text.readline, _LONGEST_LINE), "")
            except UnicodeError:
                raise InputError(
                    f"the file is cut off or is not valid {codec[0]}", self.shown(name)
                ) from None

    def header(self, name: str, lines: Iterator[str], required: Sequence[str]) -> Header:
        closest: list[str] = []
        seen: list[str] = []
        for line in islice(lines, _TITLE_ROWS):
            seen.append(line)
            separator = max(",;\t|", key=line.count)
            cells = line.removeprefix("\xef\xbb\xbf").split(separator)
            names = ["_".join(cell.strip(' "\ufeff\r\n\t\xa0').lower().split()) for cell in cells]
            if set(required) <= set(names):
                return Header(names, separator, seen)
            closest = max(
                closest, [each for each in names if each], key=lambda n: len(set(n) & set(required))
            )
            closest = closest or [each for each in names if each]
        if not closest:
            return Header(list(required), ",", seen)
        missing = next(column for column in required if column not in closest)
        raise InputError(f"the column {missing} is missing", self.shown(name), 1)

    def _codec(self, name: str) -> tuple[str, str]:
        """It takes a pass of its own, since the first byte that isn't UTF-8 may be the file's last."""
        if name not in self._codecs:
            with self.open(name) as stream:
                self._codecs[name] = _codec_of(stream or io.BytesIO(), self.shown(name))
        return self._codecs[name]


def is_blank(row: list[str]) -> bool:
    return not "".join(row).strip(" \t\x1a\xa0")


def _codec_of(stream: IO[bytes], shown: str) -> tuple[str, str]:
    block, line = stream.read(_BLOCK_BYTES), 1
    if (encoding := encoding_of(block)) != "utf-8":
        return encoding, "strict"
    while block := block + stream.readline(_LONGEST_LINE):
        try:
            codecs.decode(block)
        except UnicodeDecodeError:
            return legacy_codec(block + stream.read(), shown, line)
        block, line = stream.read(_BLOCK_BYTES), line + block.count(b"\n")
    return "utf-8", "strict"
