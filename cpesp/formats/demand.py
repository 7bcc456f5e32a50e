"""Demand, as rows of origin, destination and customers, or as a matrix."""

import logging
from collections.abc import Callable

from cpesp.formats.files.text import TextFile
from cpesp.formats.tables.cells import decimal_mark, looks_numeric, parse_number, parse_text
from cpesp.formats.tables.rows import Row, split_rows
from cpesp.formats.tables.table import Column, Table, find_columns, normal_name
from cpesp.model.errors import InputError, located, quoted, suggestion
from cpesp.model.network import Demand
from cpesp.model.numbers import Number
from cpesp.model.words import listed

log = logging.getLogger("cpesp")
COLUMNS = (
    Column("origin", "text", "left_stop_id from origin_id origin_stop_id from_stop_id"),
    Column("destination", "text", "right_stop_id to destination_id destination_stop_id to_stop_id"),
    Column("customers", "number", "passengers demand people riders ridership trips count"),
)
_NO_COUNT = ("", "-", "–")
_SUMS = ("total", "totals", "grandtotal", "sum", "all", "summe", "gesamt", "somme")
_LABELS = ("", "id", "no", "nr", "number", "index", "code", "zone", "stopid", "stationid", "note", "notes")
Pair = Callable[[str, str, Number], Demand]


def read_demand(
    file: TextFile, checked: Callable[[Demand], Demand], is_stop: Callable[[str], bool] = bool
) -> tuple[Demand, ...]:
    """In a matrix, rows are origins. `checked` may refuse or rename the stops.

    If it lets unknown ones pass, `is_stop` must tell them from the known.
    """

    def pair(origin: str, destination: str, customers: Number) -> Demand:
        if customers < 0:
            raise InputError("demand must not be negative")
        return checked(Demand(origin, destination, customers))

    rows = split_rows(file, trailing_comments=False)
    wide = [row for row in rows if len(row.cells) > 1]
    header = next((at for at, row in enumerate(rows) if find_columns(row.cells, COLUMNS)), None)
    if header is None and _is_matrix(body := [row for row in wide if not row.commented]):
        pairs = _Matrix(file.name, body, pair, is_stop).pairs()
    else:
        pairs = [each for _, each in Table(file.name, rows[header or 0 :], COLUMNS).build(pair)]
    if not pairs:
        raise InputError("there is no demand in it", file.name, 1)
    return tuple(each for each in pairs if each.customers)


def _is_matrix(rows: list[Row]) -> bool:
    """Three columns are a matrix only under a blank corner, or where rows and columns have the same names."""
    if not rows:
        return False
    top = rows[0].cells
    if max(len(row.cells) for row in rows) != 3 or "" in top or len(top) == 2:
        return True
    return len(rows) == 3 and any(
        {_cell(row, at) for row in rows[1:]} == {*top[:at], *top[at + 1 :]} for at in range(3)
    )


def _cell(row: Row, at: int) -> str:
    return parse_text(row.cells[at]) if at < len(row.cells) else ""


class _Matrix:
    """The origins may stand in any column, among other labels and sums."""

    def __init__(self, name: str, rows: list[Row], pair: Pair, is_stop: Callable[[str], bool]) -> None:
        self._name, self._pair, (self._header, *self._body) = name, pair, rows
        self._may_be_stop = is_stop
        self._width = max(len(row.cells) for row in rows)
        self._known: dict[str, bool] = {}

    def pairs(self) -> list[Demand]:
        origins = self._origin_column()
        others = [at for at in range(self._width) if at != origins]
        skipped = [at for at in others if self._is_beside_the_counts(at)]
        columns = [(at, _cell(self._header, at)) for at in others if at not in skipped]
        sums = [row for row in self._body if self._is_sum(_cell(row, origins))]
        if names := [_cell(self._header, at) for at in skipped] + [_cell(row, origins) for row in sums]:
            shown = listed(quoted(name) if name else "a column without a heading" for name in names)
            log.warning("%s:%d: not read as demand: %s", self._name, self._header.line, shown)
        mark = decimal_mark(_cell(row, at) for row in self._body for at, _ in columns)
        pairs = []
        for row in (row for row in self._body if row not in sums):
            with located((self._name, row.line)):
                filled = [(to, count) for at, to in columns if (count := _cell(row, at)) not in _NO_COUNT]
                if any(not to for to, _ in filled):
                    raise InputError("the row has a count in a column without a destination")
                pairs += [self._pair(_cell(row, origins), to, parse_number(n, mark)) for to, n in filled]
        return pairs

    def _is_stop(self, name: str) -> bool:
        if name not in self._known:
            try:
                self._known[name] = bool(self._may_be_stop(name) and self._pair(name, name, 1))
            except InputError:
                self._known[name] = False
        return self._known[name]

    def _is_sum(self, name: str) -> bool:
        return normal_name(name) in _SUMS and not self._is_stop(name)

    def _origin_column(self) -> int:
        """The one that names the most stops, of those that no stop heads."""
        headings = set(map(parse_text, self._header.cells))

        def fit(at: int) -> tuple[bool, int, int, int]:
            cells = {_cell(row, at) for row in self._body}
            stops = {cell for cell in cells if self._is_stop(cell)}
            return not self._is_stop(_cell(self._header, at)), len(stops & headings), len(stops), -at

        best = max(range(self._width), key=fit)
        return best if fit(best)[2] else 0

    def _is_beside_the_counts(self, at: int) -> bool:
        """Counts under an unknown name are more likely a misspelt stop, and get its error."""
        heading, cells = _cell(self._header, at), [_cell(row, at) for row in self._body]
        if self._is_stop(heading):
            return False
        filled = [cell for cell in cells if cell not in _NO_COUNT]
        if self._is_sum(heading) or not any(map(looks_numeric, filled)):
            return True
        if not heading:  # the row numbers that pandas writes
            return at < len(self._header.cells) and len(set(filled)) == len(cells)
        stops = [name for name, known in self._known.items() if known]
        return normal_name(heading) in _LABELS and not suggestion(heading, stops, 0.8)
