"""Demand, as rows of origin, destination and customers, or as a matrix."""

from collections.abc import Callable

from cpesp.formats.cells import decimal_mark, looks_numeric, parse_number, parse_text
from cpesp.formats.plan_builder import located
from cpesp.formats.rows import Row, split_rows
from cpesp.formats.table import Column, Table, find_columns
from cpesp.formats.text import TextFile
from cpesp.model.errors import InputError
from cpesp.model.network import Demand
from cpesp.model.numbers import Number

COLUMNS = (
    Column("origin", "text", "left_stop_id from"),
    Column("destination", "text", "right_stop_id to"),
    Column("customers", "number", "passengers demand"),
)


def read_demand(file: TextFile, checked: Callable[[Demand], Demand]) -> tuple[Demand, ...]:
    """In a matrix, rows are origins. `checked` may refuse or rename the stops."""

    def pair(origin: str, destination: str, customers: Number) -> Demand:
        if customers < 0:
            raise InputError("demand must not be negative")
        return checked(Demand(origin, destination, customers))

    rows = split_rows(file, trailing_comments=False)
    wide = [row for row in rows if len(row.cells) > 1]
    header = next((at for at, row in enumerate(rows) if find_columns(row.cells, COLUMNS)), None)
    if header is None and _is_matrix(body := [row for row in wide if not row.commented]):
        pairs = _matrix(file.name, body, pair)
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
    return (
        len(top) != 3 or not top[0] or (len(rows) == 3 and {row.cells[0] for row in rows[1:]} == set(top[1:]))
    )


def _matrix(name: str, rows: list[Row], pair: Callable[[str, str, Number], Demand]) -> list[Demand]:
    destinations = [parse_text(cell) for cell in rows[0].cells[1:]]
    mark = decimal_mark(cell for row in rows[1:] for cell in row.cells[1:] if looks_numeric(cell))
    pairs = []
    for line, (origin, *cells), _ in rows[1:]:
        with located((name, line)):
            if len(cells) > len(destinations):
                raise InputError(f"the row has {len(cells)} counts for {len(destinations)} destinations")
            filled = ((to, cell) for to, cell in zip(destinations, cells) if cell not in ("", "-", "–"))
            pairs += [pair(parse_text(origin), to, parse_number(cell, mark)) for to, cell in filled]
    return pairs
