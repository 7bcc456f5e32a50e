"""The tolerant table reader under every format: finds the header and types the cells."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, TypeVar

from attrs import field, frozen

from cpesp.formats.files.text import TextFile
from cpesp.formats.tables.cells import decimal_mark, looks_numeric, parse_integer, parse_number, parse_text
from cpesp.formats.tables.rows import Row, split_rows
from cpesp.model.errors import InputError, quoted, suggestion

T = TypeVar("T")
_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "description")


def normal_name(name: str) -> str:
    """Ignores case, punctuation and a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.casefold())


@frozen
class Column:
    name: str
    kind: Literal["integer", "number", "text"]
    aliases: str = ""
    default: Any = field(default=..., kw_only=True)
    positional: bool = field(default=True, kw_only=True)

    @property
    def required(self) -> bool:
        return self.default is ...

    @property
    def spellings(self) -> list[str]:
        return [normal_name(name) for name in (self.name, *self.aliases.split())]


class Table:
    """Columns are found by name where a header names the required ones, and by position otherwise."""

    def __init__(self, name: str, rows: Sequence[Row], columns: Sequence[Column]) -> None:
        self.name = name
        self._columns = columns
        self.header: Row | None = None
        self._places: list[int | None] = [at if c.positional else None for at, c in enumerate(columns)]
        self._width = sum(column.positional for column in columns)
        first = self._read_preamble(rows)
        repeated_header = self.header.cells if self.header else None
        self.rows = [row for row in rows[first:] if not row.commented and row.cells != repeated_header]

    @cached_property
    def _mark(self) -> str | None:
        return decimal_mark(
            row.cells[place]
            for column, place in zip(self._columns, self._places)
            if place is not None and column.kind != "text"
            for row in self.rows
            if place < len(row.cells)
        )

    @property
    def in_standard_order(self) -> bool:
        return self._places == list(range(len(self._columns)))

    def has(self, name: str) -> bool:
        """Whether the header names this column."""
        found = (
            place is not None for column, place in zip(self._columns, self._places) if column.name == name
        )
        return self.header is not None and any(found)

    def refuse_misspelt_columns(self, harmless: Sequence[str]) -> None:
        """For tables where a misspelt optional column would silently change the meaning."""
        for at, cell in enumerate(self.header.cells if self.header else ()):
            absent = [column.name for column, place in zip(self._columns, self._places) if place is None]
            if (
                at not in self._places
                and normal_name(cell) not in harmless
                and (hint := suggestion(cell, absent, 0.7))
            ):
                raise InputError(
                    f"unknown column {quoted(cell)}{hint}", self.name, self.header and self.header.line
                )

    def build(self, make: Callable[..., T]) -> Iterator[tuple[int, T]]:
        """Each row's line number and `make(*values)`. Errors from `make` gain the place."""
        plain = self._plain_integer_rows()
        for at, row in enumerate(self.rows):
            try:
                yield row.line, make(*(plain[at] if plain else self._values(row.cells)))
            except InputError as error:
                raise InputError(error.cause, self.name, row.line) from None

    def unique(self, make: Callable[..., T], key: Callable[[T], Any], noun: str) -> list[T]:
        first_line: dict[Any, int] = {}
        items = []
        for line, item in self.build(make):
            earlier = first_line.setdefault(key(item), line)
            if earlier != line:
                raise InputError(f"{noun} {key(item)} already appears on line {earlier}", self.name, line)
            items.append(item)
        return items

    def _read_preamble(self, rows: Sequence[Row]) -> int:
        """Skips titles, takes in the header, and returns the index of the first row of data."""
        for at, row in enumerate(rows):
            places = find_columns(row.cells, self._columns)
            if places is not None and (self.header is None or self.header.commented):
                self.header, self._places = row, places
                self._width = len(row.cells) + self._add_unnamed_columns()
            elif not row.commented and (self._is_data(row) or (self.header and not self.header.commented)):
                return at
        return len(rows)

    def _add_unnamed_columns(self) -> int:
        """A header in the standard order may stop before the optional columns."""
        assert self.header is not None
        named = len(self.header.cells)
        if self._places[:named] != list(range(named)):
            return 0
        unnamed = [at for at, column in enumerate(self._columns) if at >= named and column.positional]
        for at in unnamed:
            self._places[at] = at
        return len(unnamed)

    def _is_data(self, row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        expected = sum(column.required and column.kind != "text" for column in self._columns)
        numeric = sum(map(looks_numeric, filled))
        return numeric > 0 and (numeric * 2 >= len(filled) or numeric >= expected)

    def _plain_integer_rows(self) -> list[tuple[int, ...]] | None:
        """A short cut, column by column, for the large tables that hold nothing but digits."""
        if any(column.kind == "text" for column in self._columns) or None in self._places:
            return None
        if {len(row.cells) for row in self.rows} != {self._width}:
            return None
        cells = list(zip(*(row.cells for row in self.rows)))
        wanted = [cells[place] for place in self._places if place is not None]
        if not all(all(map(str.isdecimal, column)) and max(map(len, column)) < 18 for column in wanted):
            return None
        return list(zip(*(map(int, column) for column in wanted)))

    def _values(self, cells: list[str]) -> list[Any]:
        if len(cells) > self._width:
            raise InputError(f"the row has {len(cells)} cells, but the table has {self._width} columns")
        values = []
        for column, place in zip(self._columns, self._places):
            cell = cells[place] if place is not None and place < len(cells) else ""
            if column.kind != "text" and cell.isdecimal() and len(cell) < 18:
                values.append(int(cell))
            else:
                values.append(self._value(column, cell))
        return values

    def _value(self, column: Column, cell: str) -> Any:
        if not cell:
            if column.required:
                names = "; ".join(other.name for other in self._columns if other.required)
                raise InputError(f"{column.name} is missing; a row needs {names}")
            return column.default
        if column.kind == "text":
            return parse_text(cell)
        try:
            return (parse_integer if column.kind == "integer" else parse_number)(cell, self._mark)
        except InputError as error:
            raise InputError(f"{column.name}: {error.cause}") from None


def find_columns(cells: Sequence[str], columns: Sequence[Column]) -> list[int | None] | None:
    """Where each column stands, if these cells are a header that names all the required ones."""
    names = [normal_name(cell) for cell in cells]
    places = [
        next((names.index(spelling) for spelling in column.spellings if spelling in names), None)
        for column in columns
    ]
    if any(column.required and place is None for column, place in zip(columns, places)):
        return None
    # An optional column under an unknown name still counts where it has its standard place.
    if all(place in (None, at) for at, place in enumerate(places) if columns[at].positional):
        for at, column in enumerate(columns[: len(cells)]):
            if column.positional and places[at] is None and at not in places:
                places[at] = at
    return places


def optional_column(
    name: str, kind: Literal["integer", "number", "text"] = "text", aliases: str = "", default: object = None
) -> Column:
    return Column(name, kind, aliases, default=default, positional=False)


def table_of(file: TextFile, columns: Sequence[Column]) -> Table:
    return Table(file.name, split_rows(file), columns)


def headed_table(file: TextFile, columns: Sequence[Column]) -> Table:
    """For tables that people write, whose columns are known by their names alone."""
    rows = split_rows(file, trailing_comments=False)
    header = next((at for at, row in enumerate(rows) if find_columns(row.cells, columns)), None)
    if header is None:
        names = [column.name for column in columns]
        widest = max(rows[:10], key=lambda row: len(row.cells), default=None)
        known = {spelling for column in columns for spelling in column.spellings}
        strange = [cell for cell in (widest.cells if widest else ()) if normal_name(cell) not in known]
        hint = next((f" ({quoted(cell)}{hint})" for cell in strange if (hint := suggestion(cell, names))), "")
        raise InputError(
            f"expected a header of {', '.join(names)}{hint}", file.name, widest.line if widest else 1
        )
    table = Table(file.name, [rows[header]._replace(commented=False), *rows[header + 1 :]], columns)
    table.refuse_misspelt_columns(_NOTES)
    return table
