"""A copy of a feed in which only some times differ. Every other byte stays, understood or not."""

import posixpath
import re
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from itertools import chain, islice, repeat
from pathlib import Path
from typing import IO, NamedTuple

from cpesp.formats.files.atomic import replacing, replacing_folder
from cpesp.formats.files.bundle import Archive
from cpesp.formats.files.text import encoding_of
from cpesp.formats.gtfs.calendar import parse_time
from cpesp.formats.gtfs.tables import FeedTables, Header
from cpesp.model.errors import InputError, quoted

_TIME = re.compile(r"(\d+):(\d+)(:\d+)?([.,]\d+)?(\s*[ap]\.?m\.?)?", re.IGNORECASE)
_ROWS_AT_ONCE = 4096
_COMPRESSION = 3  # a third of the time of zlib's default, for a fifth more bytes
Creator = Callable[[str], AbstractContextManager[IO[bytes]]]


class TimeShifts(NamedTuple):
    """For two columns of a table, the seconds to add in each row. Rows beyond the end stay."""

    required: Sequence[str]  # the columns by which its header is known
    columns: tuple[str, str]
    seconds: tuple[Iterable[int], Iterable[int]]


def write_feed_copy(tables: FeedTables, target: Path, shifts: Mapping[str, TimeShifts]) -> None:
    """As a zip or a folder, by the target's name."""
    as_zip = target.suffix.lower() == ".zip"
    shifted = {posixpath.join(tables.root, name).lower(): name for name in shifts}
    with (_in_zip if as_zip else _in_folder)(target) as create:
        for name, new_name in _places(tables, as_zip).items():
            with create(new_name) as stream:
                if table := shifted.get(posixpath.normpath(name.replace("\\", "/")).lower()):
                    _write_shifted(tables, table, shifts[table], stream)
                else:
                    with tables.bundle.open(name) as source:
                        assert source is not None
                        shutil.copyfileobj(source, stream)


def _places(tables: FeedTables, as_zip: bool) -> dict[str, str]:
    """From zip to zip, every file keeps its place. Otherwise the feed's own folder becomes the top."""
    names, prefix = tables.bundle.names(), posixpath.join(tables.root, "").lower()
    if as_zip and isinstance(tables.bundle, Archive):
        return dict(zip(names, names))
    places = {name: name.replace("\\", "/") for name in names}
    if isinstance(tables.bundle, Archive):
        for name in (name for name, place in places.items() if place[0] == "/" or ".." in place.split("/")):
            raise InputError(f"{quoted(name)} would land outside the folder; write a .zip", tables.path)
    else:
        places = {name: place for name, place in places.items() if place.lower().startswith(prefix)}
    return {name: p[len(prefix) :] if p.lower().startswith(prefix) else p for name, p in places.items()}


@contextmanager
def _in_zip(target: Path) -> Iterator[Creator]:
    with (
        replacing(target) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION) as archive,
    ):
        yield lambda name: archive.open(name, "w")


@contextmanager
def _in_folder(target: Path) -> Iterator[Creator]:
    with replacing_folder(target) as scratch:

        def create(name: str) -> AbstractContextManager[IO[bytes]]:
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            return replacing(scratch / name)

        yield create


def _write_shifted(tables: FeedTables, name: str, shifts: TimeShifts, stream: IO[bytes]) -> None:
    encoding = _transparent_encoding(tables, name)
    with tables.lines(name, (encoding, "strict")) as lines:
        header = tables.header(name, lines, shifts.required)
        texts = chain(header.lines, _shifted_rows(header, lines, shifts))
        while text := "".join(islice(texts, _ROWS_AT_ONCE)):
            stream.write(text.encode(encoding))


def _transparent_encoding(tables: FeedTables, name: str) -> str:
    """One in which the file's digits and separators are right, and which gives back the same bytes."""
    with tables.open(name) as stream:
        opening = stream.read(400) if stream else b""
    encoding = encoding_of(opening)
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if opening[0] == 0xFF else "-be")
    return "latin-1" if encoding == "utf-8" else encoding


def _shifted_rows(header: Header, lines: Iterator[str], shifts: TimeShifts) -> Iterator[str]:
    taken: list[str] = []

    def recorded() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    separator, shifted = header.separator, cache(_shifted_cell)
    raw_cell = re.compile(rf'( *"(?:[^"]|"")*"[^{separator}]*|[^{separator}]*)(?:[{separator}]|\Z)')
    one, two = (header.names.index(name) if name in header.names else 1 << 30 for name in shifts.columns)
    first, second = (chain(seconds, repeat(0)) for seconds in shifts.seconds)
    for cells, by_one, by_two in zip(header.records(recorded()), first, second):
        text = "".join(taken)
        taken.clear()
        if by_one or by_two:
            parts = text.split(separator)
            if len(parts) != len(cells):  # a quoted cell holds a separator
                parts = raw_cell.findall(text)[: len(cells)]
            if by_one and one < len(parts):
                parts[one] = shifted(parts[one], by_one)
            if by_two and two < len(parts):
                parts[two] = shifted(parts[two], by_two)
            text = separator.join(parts)
        yield text


def _shifted_cell(cell: str, seconds: int) -> str:
    """Blank stays blank, and quotes and spaces stay. An hour of one digit gets no leading zero."""
    match = _TIME.search(cell)
    if match is None:
        return cell
    time = parse_time(f"{match[1]}:{match[2]}{match[3] or ''}{match[5] or ''}") + seconds
    text = f"{time // 3600:0{min(len(match[1]), 2)}}:{time // 60 % 60:02}"
    text += f":{time % 60:02}{match[4] or ''}" if match[3] or time % 60 else ""
    return cell[: match.start()] + text + cell[match.end() :]
