"""CSV that opens correctly in a spreadsheet."""

from collections.abc import Iterable

from cpesp.formats.tables.cells import format_text


def sheet_text(rows: Iterable[Iterable[object]], separator: str = ",") -> str:
    """The byte-order mark tells spreadsheets that this is UTF-8."""
    lines = (separator.join("" if cell is None else format_text(str(cell)) for cell in row) for row in rows)
    return "\ufeff" + "".join(f"{line}\r\n" for line in lines)
