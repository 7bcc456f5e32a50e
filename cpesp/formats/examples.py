"""The instances that come with the package, named `example:NAME`."""

from os import PathLike, fspath
from pathlib import Path

from cpesp.model.errors import InputError, quoted

PREFIX = "example:"


def examples() -> dict[str, Path]:
    package = Path(__file__).parent.parent
    installed, checkout = package / "instances", package.parent / "instances"
    folder = installed if installed.is_dir() else checkout
    return {
        path.stem: path
        for path in sorted(folder.iterdir())
        if path.suffix != ".md" and path.name[0].isalpha()
    }


def locate(name: str | PathLike[str]) -> Path:
    text = fspath(name)
    if not text.startswith(PREFIX):
        return Path(text)
    known = examples()
    if text.removeprefix(PREFIX) not in known:
        raise InputError(f"there is no {quoted(text)}; the examples are {', '.join(known)}")
    return known[text.removeprefix(PREFIX)]
