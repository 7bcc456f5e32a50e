"""Users' own mean delays, by line."""

from collections.abc import Sequence
from operator import itemgetter

from cpesp.formats.files.text import TextFile, normal_text
from cpesp.formats.tables.cells import parse_number
from cpesp.formats.tables.rows import split_rows
from cpesp.formats.tables.table import Column, Table
from cpesp.model.delays import require_percent
from cpesp.model.errors import InputError
from cpesp.model.patterns import matching

_COLUMNS = (
    Column("line", "text", "line_id route route_id train name"),
    Column("mean_delay", "text", "delay percent mean_delay_percent"),
)


def read_line_delays(file: TextFile, lines: Sequence[tuple[str, ...]]) -> dict[int, float]:
    """Percent, by a line's place among these. Of two rows that match it, the later one holds."""

    def row(name: str, percent: str) -> tuple[str, list[int], float]:
        number = float(parse_number(percent.removesuffix("%").strip().replace(",", ".")))
        return name, matching(normal_text(name), lines, "line"), require_percent(number)

    found = split_rows(file, trailing_comments=False)
    table = Table(file.name, found, _COLUMNS)
    table.rows = table.rows if table.header else [each for each in found if not each.commented]
    if not (rows := table.unique(row, itemgetter(0), "line")):
        raise InputError("expected rows of line; mean delay in percent", file.name, 1)
    return {line: percent for _, matched, percent in rows for line in matched}
