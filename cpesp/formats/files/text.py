"""Bytes to text, whatever program saved them."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from attrs import frozen

from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
log = logging.getLogger("cpesp")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_NOT_ASCII = re.compile(rb"[^\s,;\"]{0,20}[\x80-\xff][^\s,;\"]{0,20}")
# The Latin code pages agree on these. Any other byte is in doubt, and so is a word without Latin letters.
_AGREED = "".join(chr(0xDC00 + byte) for byte in "äöüÄÖÜßéÉóÓ€–—‘’“”„…°§«»\xa0".encode("cp1252"))
_DOUBTFUL = re.compile(f"(?![{_AGREED}])[\udc80-\udcff]|[\udc80-\udcff]{{3}}")
_WESTERN = "cp1252"
_legacy_encoding: ContextVar[str | None] = ContextVar("legacy_encoding", default=None)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@frozen
class TextFile:
    name: str
    text: str


@contextmanager
def assuming_encoding(encoding: str | None) -> Iterator[None]:
    """Files that are read inside, and are not Unicode, have this encoding."""
    try:
        if encoding is not None and "a,1\n".encode(encoding) != b"a,1\n":
            encoding = None  # UTF-16 and the like are recognised anyway
    except (LookupError, ValueError):
        raise InputError(
            f"there is no encoding {quoted(encoding)}; try one such as cp1250 or cp1251"
        ) from None
    token = _legacy_encoding.set(encoding or _legacy_encoding.get())
    try:
        yield
    finally:
        _legacy_encoding.reset(token)


def read_text(path: Path) -> TextFile:
    try:
        require_readable_size(size := path.stat().st_size, str(path))
        with path.open("rb") as stream:
            content = stream.read(-1 if size else MAX_FILE_BYTES + 1)  # a pipe has no size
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
    encoding, errors = legacy_codec(content, name)
    try:
        return content.decode(encoding, errors)
    except UnicodeDecodeError as error:
        raise InputError(f"this is not {encoding}", name, content.count(b"\n", 0, error.start) + 1) from None


def legacy_codec(content: bytes, name: str, first_line: int = 1) -> tuple[str, str]:
    """The encoding and the error handler for bytes that are not valid UTF-8. A guess comes with a warning."""
    mixed, given = content.decode("utf-8", errors="surrogateescape"), _legacy_encoding.get()
    strays = _STRAY_BYTE.findall(mixed)
    mostly_utf8 = len(mixed) - len(mixed.encode("ascii", errors="ignore")) > 2 * len(strays)
    if given is None and (doubt := _DOUBTFUL.search(mixed)):
        place = len(mixed[: doubt.start()].encode("utf-8", "surrogateescape"))
        word = _NOT_ASCII.search(content, max(place - 20, 0))
        log.warning(
            "%s:%d: this is not UTF-8, and as Windows-1252 it reads %s; if that is wrong, give --encoding, "
            "such as cp1250 (Central European), cp1251 (Cyrillic) or cp1253 (Greek)",
            name,
            first_line + content.count(b"\n", 0, place),
            quoted(word[0].decode(_WESTERN, "replace") if word else ""),
        )
    return ("utf-8", "cpesp.legacy") if mostly_utf8 else (given, "strict") if given else (_WESTERN, "replace")


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode(_legacy_encoding.get() or _WESTERN, errors="replace"), error.end


codecs.register_error("cpesp.legacy", _as_legacy)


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
