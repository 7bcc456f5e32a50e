"""Writing files so that a reader, or a crash, sees the old content or the new and nothing between."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from cpesp.model.errors import InputError


def require_writable(path: Path) -> None:
    """Fails now rather than after a long run."""
    with _reported(path):
        if path.is_dir():
            raise InputError("can't write it: it is a folder", path)
        if not is_stream(path):
            probe = _scratch_name(path.resolve())
            probe.touch()
            probe.unlink()
            if os.name == "nt" and path.exists():  # a file that is open in a spreadsheet can't be replaced
                path.open("ab").close()


def is_stream(path: Path) -> bool:
    """Pipes and devices can't be replaced, only written."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    with _reported(path):
        if is_stream(path):
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        scratch = _scratch_name(target)
        try:
            with scratch.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(FileNotFoundError):
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """A scratch folder to fill. A new folder appears whole. In an old one, files are swapped at the end."""
    with _reported(path):
        target = path.resolve()
        if target.exists() and not target.is_dir():
            raise InputError("can't write a folder here: it is a file", path)
        scratch = _scratch_name(target / "new" if target.exists() else target)
        scratch.mkdir()
        try:
            yield scratch
            if not target.exists():
                scratch.rename(target)
                return
            for file in [file for file in scratch.rglob("*") if file.is_file()]:
                place = target / file.relative_to(scratch)
                place.parent.mkdir(parents=True, exist_ok=True)
                file.replace(place)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def write_folder(path: Path, files: Mapping[str, str]) -> None:
    with replacing_folder(path) as scratch:
        for name, text in files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            write_text(scratch / name, text)


def lines(header: str, rows: Iterable[Iterable[object]]) -> str:
    return "".join([f"{header}\n", *("; ".join(map(str, row)) + "\n" for row in rows)])


def _scratch_name(target: Path) -> Path:
    return target.with_name(f".cpesp-{uuid4().hex[:12]}.tmp")


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"can't write it: {error.strerror}", path) from None
