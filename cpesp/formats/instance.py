"""Recognising an instance from its content, and writing one in a chosen format."""

from pathlib import Path

from attrs import evolve

from cpesp.formats import lintim, timpasslib
from cpesp.formats.atomic import is_stream, write_text
from cpesp.formats.bundle import Archive, Bundle, Folder, write_bundle
from cpesp.formats.pesplib import pesplib_text, read_pesplib
from cpesp.formats.text import read_text
from cpesp.model.errors import InputError
from cpesp.model.network import EventNetwork

NETWORK_FORMATS = ("pesplib", "timpasslib", "multiperiod", "lintim")


def read_instance(path: Path, period: int | None = None) -> EventNetwork:
    try:
        bundle = _bundle_at(path)
        if bundle is None:
            return read_pesplib(read_text(path), period)
        network = _read_bundle(bundle)
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}", error.filename or path) from None
    if period is not None and any(event.period != period for event in network.events):
        raise InputError(f"the data set states its own period, which is not {period}", path)
    return network if network.name else evolve(network, name=bundle.path.resolve().stem)


def write_network(path: Path, network: EventNetwork, format: str) -> None:
    if format == "pesplib":
        write_text(path, pesplib_text(network))
    elif format == "lintim":
        write_bundle(path, lintim.lintim_files(network))
    else:
        write_bundle(path, timpasslib.timpasslib_files(network, multiperiod=format == "multiperiod"))


def _bundle_at(path: Path) -> Bundle | None:
    """The data set that `path` is, or is a known file of."""
    if path.is_dir():
        return Folder(path)
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        if stream.read(4) in (b"PK\x03\x04", b"PK\x05\x06"):
            return Archive(path)
    name = path.name.lower()
    if name in map(str.lower, timpasslib.FILES) and Folder(path.parent).roots("Events.csv") == [""]:
        return Folder(path.parent)
    if name in (Path(known).name.lower() for known in (lintim.CONFIG, lintim.EVENTS, lintim.ACTIVITIES)):
        return Folder(path.absolute().parent.parent)
    return None


def _read_bundle(bundle: Bundle) -> EventNetwork:
    found = [
        (root, timpasslib.read_timpasslib)
        for root in bundle.roots("Activities.csv") or bundle.roots("Events.csv")
    ]
    found += [(root, lintim.read_lintim) for root in bundle.roots(lintim.CONFIG)]
    found = [entry for entry in found if entry[0] == ""][:1] or found
    if not found and bundle.roots("xl/workbook.xml"):
        raise InputError("this is a workbook; save the sheet as CSV", bundle.path)
    if not found:
        raise InputError(
            f"it has neither TimPassLib's Activities.csv nor LinTim's {lintim.CONFIG}", bundle.path
        )
    if len(found) > 1:
        raise InputError(f"it holds {len(found)} data sets, {found[0][0]} among them; name one", bundle.path)
    root, read = found[0]
    return read(bundle, root)


def network_format(path: Path) -> str:
    """The format that a target's name asks for."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return "lintim" if Folder(path).roots(lintim.CONFIG) == [""] else "timpasslib"
    if suffix in (".txt", ".csv", ".pesp") or is_stream(path):
        return "pesplib"
    if suffix in ("", ".zip"):
        return "timpasslib"
    raise InputError(
        f"the ending {suffix} names no format for an event network; use .txt, .zip or a folder", path
    )


def require_not_input(target: Path, source: Path) -> None:
    """Refuses to write over the instance, or over one of a data set's own files."""
    try:
        if not (target.exists() and source.exists()) or is_stream(target):
            return
        mine, theirs = _bundle_at(source), _bundle_at(target)
        same = (theirs.path if theirs else target).samefile(mine.path if mine else source)
    except OSError as error:
        raise InputError(f"can't open it: {error.strerror}", error.filename) from None
    except InputError:  # a damaged zip
        same = target.samefile(source)
    if same:
        raise InputError("writing here would destroy the input; choose another name", target)
