"""Numbers and text as people and spreadsheets write them in a cell."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import MAX_NUMBER
from cpesp.model.numbers import Number, exact, magnitude

_NUMERIC = re.compile(r"'?[-+−–]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?|[-+]?\d+/0*[1-9]\d*")
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}(['’ ]\d{3})+([.,]\d*)?")
_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_FLAGS = dict.fromkeys(("true", "yes", "y", "x", "1", "wahr", "ja", "vrai", "oui"), True) | dict.fromkeys(
    ("", "false", "no", "n", "0", "falsch", "nein", "faux", "non"), False
)
_FORMULA_STARTS = ("=", "+", "-", "@")


def looks_numeric(cell: str) -> bool:
    return _NUMERIC.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that some cell proves, if any does."""
    for cell in cells:
        if ("," in cell or "." in cell) and looks_numeric(cell) and not _ONE_GROUP.fullmatch(cell):
            last = max(".,", key=cell.rfind)
            if cell.count(last) == 1:
                return last
            for mark, grouped in _GROUPED.items():
                if grouped.fullmatch(cell):
                    return mark
    return None


def parse_number(cell: str, mark: str | None = None) -> Number:
    if cell.isascii() and cell.isdigit() and len(cell) < 18:
        return int(cell)
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").removeprefix("'")
    if _SPACED_GROUPS.fullmatch(text):
        text = re.sub("['’ ]", "", text)
    if mark is None and "," in text and _ONE_GROUP.fullmatch(text):
        readings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise InputError(f"{quoted(cell)} could be {readings}; write one of those")
    mark = decimal_mark([text]) or mark or "."
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    text = text.replace(mark, ".")
    if len(text) > 100 or not _PLAIN.fullmatch(text):
        raise InputError(f"{quoted(cell)} is not a number")
    value = exact(Fraction(text))
    if magnitude(value) > MAX_NUMBER:
        raise InputError(f"{quoted(cell)} is beyond the limit of {MAX_NUMBER:.0e}")
    return value


def parse_integer(cell: str, mark: str | None = None) -> int:
    value = parse_number(cell, mark)
    if not isinstance(value, int):
        raise InputError(f"{quoted(cell)} is not a whole number")
    return value


def parse_flag(cell: str) -> bool:
    if cell.lower() not in _FLAGS:
        raise InputError(f"expected yes or no, not {quoted(cell)}")
    return _FLAGS[cell.lower()]


def parse_text(cell: str) -> str:
    """Undoes the guard of `format_text`."""
    guarded = cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS)
    return unicodedata.normalize("NFC", cell[1:] if guarded else cell)


def format_text(text: str, *, always_quote: bool = False) -> str:
    """A cell that no spreadsheet runs as a formula."""
    if text.lstrip("'").startswith(_FORMULA_STARTS) and not _PLAIN.fullmatch(text):
        text = "'" + text
    if always_quote or any(letter in text for letter in ';,"#\t\n'):
        return '"' + text.replace('"', '""') + '"'
    return text
