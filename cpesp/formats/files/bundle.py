"""A data set of several files, in a folder or a zip, with names in any letter case."""

import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO

from cpesp.formats.files.atomic import replacing, write_folder
from cpesp.formats.files.text import TextFile, decode, read_text, require_readable_size
from cpesp.model.errors import InputError
from cpesp.model.limits import MAX_UNPACKED_BYTES


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def roots(self, marker: str) -> list[str]:
        """The folders that hold `marker`: this one, or else those directly inside it."""
        if self._locate(marker):
            return [""]
        return [child.name for child in self._children(self.path) if self._locate(f"{child.name}/{marker}")]

    def names(self) -> list[str]:
        return sorted(
            file.relative_to(self.path).as_posix() for file in self.path.rglob("*") if file.is_file()
        )

    def read(self, name: str) -> TextFile | None:
        path = self._locate(name)
        return read_text(path) if path else None

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes] | None]:
        path = self._locate(name)
        with path.open("rb") if path else nullcontext() as stream:
            yield stream

    def _locate(self, name: str) -> Path | None:
        path = self.path
        for part in Path(name).parts:
            same_letters = (child for child in self._children(path) if child.name.lower() == part.lower())
            path = path / part if (path / part).exists() else next(same_letters, path / part)
        return path if path.is_file() else None

    @staticmethod
    def _children(path: Path) -> list[Path]:
        return sorted(path.iterdir()) if path.is_dir() else []


class Archive:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with zipfile.ZipFile(path) as archive:
                members = archive.infolist()
        except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
            raise InputError(f"the zip file is damaged: {error}", path) from None
        if (size := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
            raise InputError(f"it unpacks to {size:,} bytes; the limit is {MAX_UNPACKED_BYTES:,}", path)
        self._members = {
            _member_key(member.filename): member
            for member in members
            if not member.is_dir() and not member.filename.startswith("__MACOSX")
        }

    def roots(self, marker: str) -> list[str]:
        ending = "/" + marker.lower()
        return [
            ("/" + name).removesuffix(ending)[1:] for name in self._members if ("/" + name).endswith(ending)
        ]

    def names(self) -> list[str]:
        return [member.filename for member in self._members.values()]

    def read(self, name: str) -> TextFile | None:
        member = self._members.get(_member_key(name))
        if member is None:
            return None
        shown = f"{self.path}/{member.filename}"
        require_readable_size(member.file_size, shown)
        with self.open(name) as stream:
            return decode(stream.read() if stream else b"", shown)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes] | None]:
        member = self._members.get(_member_key(name))
        try:
            with (
                zipfile.ZipFile(self.path) as archive,
                archive.open(member) if member else nullcontext() as stream,
            ):
                yield stream
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(f"can't unpack it: {error}", f"{self.path}/{name}") from None


Bundle = Folder | Archive


def require(bundle: Bundle, name: str) -> TextFile:
    file = bundle.read(name)
    if file is None:
        raise InputError(f"the data set has no {name}", bundle.path)
    return file


def write_bundle(path: Path, files: dict[str, str]) -> None:
    if path.suffix.lower() != ".zip":
        write_folder(path, files)
        return
    with replacing(path) as stream, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)


def _member_key(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lower()
