"""Text to rows of cells: separators, quotes, comments and blank rows."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from cpesp.formats.files.text import TextFile
from cpesp.model.errors import InputError

_SEPARATORS = ";\t,|"
_QUOTED = re.compile(r'"[^"]*"')
_BEFORE_COMMENT = re.compile(r'(?:[^"#]|"[^"]*")*')
_SEPARATOR_HINT = re.compile(r'"?sep=(.)"?[;,\s]*', re.IGNORECASE)
# Neither begins a comment: a failed formula, and our header's mark after its columns were moved.
_SHEET_ERROR = re.compile(r'(^|[;,\t"] *)#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)')
_MOVED_HEADER_MARK = re.compile(r'^([^#\d]+[;,\t][ "]*)#(?=\D*$)')
_LONGEST_CELL_LINES = 20
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060")) | dict.fromkeys(map(ord, "“”„"), '"')


class Row(NamedTuple):
    line: int
    cells: list[str]
    commented: bool = False


def split_rows(file: TextFile, *, trailing_comments: bool = True) -> list[Row]:
    """Every row that isn't blank. Comment rows stay, since a header is often one."""
    text = file.text if file.text.isascii() else file.text.translate(_INVISIBLE)
    lines = list(_logical_lines(text))
    hint = _SEPARATOR_HINT.fullmatch(lines[0][1]) if lines else None
    if hint:
        del lines[0]
    separator = hint[1] if hint else _separator([line for _, line in lines])
    rows: list[Row] = []
    for number, line in lines:
        if "#" in line:
            line = _SHEET_ERROR.sub(r"\1(\2)", line if rows else _MOVED_HEADER_MARK.sub(r"\1", line))
        commented = "#" in line and line.lstrip(' \t";,' if trailing_comments else " ").startswith("#")
        if commented:
            line = line.replace("#", "", 1)
        elif trailing_comments and "#" in line:
            line = _without_comment(line)
        try:
            cells = _cells(line, separator)
        except csv.Error as error:
            raise InputError(f"can't split the row into cells: {error}", file.name, number) from None
        if cells:
            rows.append(Row(number, cells, commented))
    return _without_margin(rows)


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Joins the lines of a quoted cell. A stray quote swallows nothing."""
    lines = text.split("\n")
    if '"' not in text:
        yield from ((number, line) for number, line in enumerate(lines, 1) if line.strip())
        return
    at = 0
    while at < len(lines):
        line, span = lines[at], 1
        if line.count('"') % 2 and "#" not in line and re.search(r'(^|[;,\t])\s*"[^"]*$', line):
            for extra, following in enumerate(lines[at + 1 : at + _LONGEST_CELL_LINES], 2):
                if following.count('"') % 2:
                    if re.search(r'^([^"]|"")*"\s*([;,\t]|$)', following):
                        line, span = " ".join(lines[at : at + extra]), extra
                    break
        if line.strip():
            yield at + 1, line
        at += span


def _without_comment(line: str) -> str:
    match = _BEFORE_COMMENT.match(line)
    return match[0] if match and line[match.end() :].startswith("#") else line


def _separator(lines: list[str]) -> str | None:
    sample = [line for line in lines[:300] + lines[-20:] if not line.lstrip().startswith("#")]
    # A spreadsheet that expected another separator saves each row as one quoted cell.
    for candidates in ([_without_comment(_QUOTED.sub("", line)) for line in sample], sample):
        counts = {mark: sum(mark in line for line in candidates) for mark in _SEPARATORS}
        most = max(counts.values())
        if most and most * 4 >= len(sample):
            return next(mark for mark, count in counts.items() if count * 4 >= most * 3)
    return None


def _cells(line: str, separator: str | None) -> list[str]:
    if '"' not in line:
        cells = line.split(separator)
    else:
        cells = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
        if len(cells) == 1 and separator and separator in cells[0] and len(cells[0]) < len(line):
            return _cells(cells[0], separator)
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drops the empty columns left of a table that doesn't start in column A."""
    tabular = [row for row in rows if len(row.cells) > 1 and not row.commented]
    while tabular and not any(row.cells[0] for row in tabular):
        for row in rows:
            if not row.cells[0]:
                del row.cells[0]
    return rows
