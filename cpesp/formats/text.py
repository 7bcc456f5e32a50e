"""Bytes to text, whatever program saved them."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from attrs import frozen

from cpesp.model.errors import InputError
from cpesp.model.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
log = logging.getLogger("cpesp")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xff]){2}")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@frozen
class TextFile:
    name: str
    text: str


def read_text(path: Path) -> TextFile:
    try:
        require_readable_size(path.stat().st_size, str(path))
        with path.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}", path) from None
    return decode(content, str(path))


def require_readable_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES:,} bytes", name)


def decode(content: bytes, name: str) -> TextFile:
    require_readable_size(len(content), name)
    if content.startswith(_WORKBOOK_MARKS):
        raise InputError("this is a workbook or an archive, not text; save the sheet as CSV", name)
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the file is cut off or is not valid {encoding.upper()}", name) from None
        text = _decode_legacy(content, name)
    # Joined files carry a byte-order mark at each joint, and old DOS tools end on Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:
        raise InputError("this is a binary file, not text", name, text.count("\n", 0, text.index("\x00")) + 1)
    return TextFile(name, text)


def _decode_legacy(content: bytes, name: str) -> str:
    """UTF-8 with a few stray bytes stays UTF-8."""
    mixed = content.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(mixed))
    if len(mixed) - len(mixed.encode("ascii", errors="ignore")) > 2 * strays:
        return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), mixed)
    if _NOT_WESTERN.search(content):
        log.warning(
            "%s is not UTF-8 and is read as Windows-1252; if names look wrong, save it as UTF-8", name
        )
    return content.decode("cp1252", errors="replace")


def encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:400]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 4 > len(sample) and min(even, odd) * 10 < len(sample):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def normal_text(text: str) -> str:
    """Names that look the same are the same, however they were typed."""
    return " ".join(unicodedata.normalize("NFC", text).split())
