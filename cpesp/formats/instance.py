"""Recognising an instance from its content, and writing one in a chosen format."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from attrs import evolve

from cpesp.formats.files.atomic import is_stream, write_text
from cpesp.formats.files.bundle import Archive, Bundle, Folder, write_bundle
from cpesp.formats.files.text import read_text
from cpesp.formats.lintim import reading as lintim
from cpesp.formats.lintim.basis import ACTIVITIES, CONFIG, EVENTS, Basis
from cpesp.formats.pesplib.network import pesplib_text, read_pesplib
from cpesp.formats.plan import lines_csv as plan_csv
from cpesp.formats.plan.files import PLAN_FORMATS, read_plan_bundle, read_plan_file, write_plan
from cpesp.formats.timpasslib import data_set as timpasslib
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork
from cpesp.model.options import require_choice
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.railway import RailPlan

NETWORK_FORMATS = ("pesplib", "timpasslib", "multiperiod", "lintim")


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Millions of new objects without cycles would be searched again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@_without_collecting_garbage()
def read_instance(path: Path, period: int | None = None) -> Instance:
    try:
        bundle = bundle_at(path)
        if bundle is None:
            file = read_text(path)
            instance = read_plan_file(file) or read_pesplib(file, period)
        else:
            instance = _read_bundle(bundle)
    except OSError as error:
        raise InputError(f"can't read it: {error.strerror}", error.filename or path) from None
    if period is not None and (
        not isinstance(instance, EventNetwork) or any(e.period != period for e in instance.events)
    ):
        raise InputError(f"the instance states its own periods, so {period} can't apply", path)
    return instance if instance.name or not bundle else evolve(instance, name=bundle.path.resolve().stem)


def read_lintim_lines(path: Path) -> RailPlan | None:
    """The railway plan of a LinTim data set with a line concept, even if it has an event network too."""
    from cpesp.formats.lintim.concept import read_line_concept

    bundle = bundle_at(path)
    roots = bundle.roots(CONFIG) if bundle else []
    return read_line_concept(Basis(bundle, roots[0])) if bundle and roots else None


def write_instance(path: Path, instance: Instance, format: str) -> None:
    if isinstance(instance, Plan):
        require_choice("format of a plan", format, PLAN_FORMATS)
        write_plan(path, instance, format)
    else:
        require_choice("format of an event network", format, NETWORK_FORMATS)
        write_network(path, instance, format)


def instance_format(path: Path, instance: Instance) -> str:
    """The format of the instance's own kind that a target's name asks for."""
    if isinstance(instance, EventNetwork):
        return network_format(path)
    if not instance.rigid or instance.demand:
        return "toml" if path.suffix.lower() == ".toml" else network_format(path)
    if path.is_dir() or path.suffix.lower() in ("", ".zip"):
        return "csv"
    if path.suffix.lower() != ".toml":
        raise InputError("a line plan is written as .toml, or as CSV files in a folder or .zip", path)
    return "toml"


def write_network(path: Path, network: EventNetwork, format: str) -> None:
    from cpesp.formats.lintim.writing import write_lintim

    if format == "pesplib":
        write_text(path, pesplib_text(network))
    elif format == "lintim":
        write_lintim(path, network)
    else:
        write_bundle(path, timpasslib.timpasslib_files(network, multiperiod=format == "multiperiod"))


def bundle_at(path: Path) -> Bundle | None:
    """The data set that `path` is, or is a known file of."""
    if path.is_dir():
        return Folder(path)
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        if stream.read(4) in (b"PK\x03\x04", b"PK\x05\x06"):
            return Archive(path)
    name = path.name.lower()
    if name == plan_csv.LINES:
        return Folder(path.parent)
    if name in map(str.lower, timpasslib.FILES) and Folder(path.parent).roots("Events.csv") == [""]:
        return Folder(path.parent)
    if name in (Path(known).name.lower() for known in (CONFIG, EVENTS, ACTIVITIES)):
        return Folder(path.absolute().parent.parent)
    return None


def _read_bundle(bundle: Bundle) -> Instance:
    found: list[tuple[str, Callable[[Bundle, str], Instance]]] = [
        (root, timpasslib.read_timpasslib)
        for root in bundle.roots("Activities.csv") or bundle.roots("Events.csv")
    ]
    found += [(root, lintim.read_lintim) for root in bundle.roots(CONFIG)]
    found += [(root, read_plan_bundle) for root in bundle.roots(plan_csv.LINES)]
    found = [entry for entry in found if entry[0] == ""][:1] or found
    if not found and bundle.roots("stop_times.txt"):
        raise InputError(
            "this is a GTFS feed; make a line plan of it with cpesp convert FEED plan.toml", bundle.path
        )
    if not found and bundle.roots("xl/workbook.xml"):
        raise InputError("this is a workbook; save the sheet as CSV", bundle.path)
    if not found:
        raise InputError(f"it has none of Activities.csv, {CONFIG} and {plan_csv.LINES}", bundle.path)
    if len(found) > 1:
        raise InputError(f"it holds {len(found)} data sets, {found[0][0]} among them; name one", bundle.path)
    root, read = found[0]
    return read(bundle, root)


def network_format(path: Path) -> str:
    """The format that a target's name asks for."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return "lintim" if Folder(path).roots(CONFIG) == [""] else "timpasslib"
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
        mine, theirs = bundle_at(source), bundle_at(target)
        same = (theirs.path if theirs else target).samefile(mine.path if mine else source)
    except OSError as error:
        raise InputError(f"can't open it: {error.strerror}", error.filename) from None
    except InputError:  # a damaged zip
        same = target.samefile(source)
    if same:
        raise InputError("writing here would destroy the input; choose another name", target)
