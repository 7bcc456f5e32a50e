"""Writing an event network as a LinTim data set, or into one."""

import json
import logging
import re
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from attrs import evolve

from cpesp.formats.files.atomic import lines
from cpesp.formats.files.bundle import Archive, Folder, write_bundle
from cpesp.formats.lintim.basis import ACTIVITIES, CONFIG, DEMAND, EVENTS, LABELS, STOPS, Basis
from cpesp.formats.lintim.labels import (
    LARGEST_NUMBER,
    own_labels,
    stop_numbers,
    text_digest,
    with_lintim_labels,
)
from cpesp.formats.tables import network as tables
from cpesp.formats.tables.cells import format_text
from cpesp.model.errors import InputError
from cpesp.model.network import EventNetwork
from cpesp.model.numbers import Number, exact, exact_text, magnitude
from cpesp.model.words import listed

log = logging.getLogger("cpesp")
_CONFIG_HEADER = 'setting-name; setting-value\ninclude_if_exists; "../../Global-Config.cnf"'
_EVENT_HEADER = "# event_id; type; stop-id; line-id; passengers; line-direction; line-freq-repetition"


def write_lintim(path: Path, network: EventNetwork) -> None:
    """In an existing data set, only the events, the activities and cpesp's own files are replaced."""
    period = tables.single_period(network, "LinTim")
    _require_lintim_numbers(network)
    written = _in_decimals(with_lintim_labels(network))
    basis = {
        CONFIG: tables.settings_text(_CONFIG_HEADER, evolve(written, name=_plain(network.name)), period)
        + 'ean_model_frequency; "FREQUENCY_AS_MULTIPLICITY"\n',
        STOPS: _stops_text(network),
        DEMAND: tables.demand_text("# left-stop-id; right-stop-id; customers", written),
    }
    names = EVENTS, ACTIVITIES
    if path.is_dir():
        kept = _users_files(Folder(path), basis)
        if CONFIG in kept:
            names = _places_in(Basis(Folder(path), ""), network, period)
        if kept:
            log.warning("%s: %s kept, and not replaced by this network's", path, listed(kept))
        basis = {name: text for name, text in basis.items() if name not in kept}
    files = basis | {
        names[0]: _events_text(written),
        names[1]: tables.activities_text(written, "# ", "passengers"),
    }
    digests = {name: text_digest(text) for name, text in basis.items()}
    files[LABELS] = json.dumps({"files": digests, **own_labels(network, written)}, ensure_ascii=False) + "\n"
    if path.suffix.lower() == ".zip" and path.is_file():
        _require_no_other_files(path, files)
    write_bundle(path, files)


def _require_lintim_numbers(network: EventNetwork) -> None:
    numbers = (
        *(event.id for event in network.events),
        *(number for a in network.activities for number in (a.id, a.lower, a.upper)),
    )
    if max(map(abs, numbers), default=0) > LARGEST_NUMBER:
        raise InputError(f"LinTim reads no id or bound above {LARGEST_NUMBER:,}; use TimPassLib")
    if not isinstance(network.units_per_minute, int):
        raise InputError("LinTim needs a whole number of time units in a minute; use TimPassLib")


def _in_decimals(network: EventNetwork) -> EventNetwork:
    def decimal(value: Number) -> Number:
        return exact(float(value)) if "/" in exact_text(value) else value

    rounded = evolve(
        network,
        activities=[
            a if type(a.weight) is int else evolve(a, weight=decimal(a.weight)) for a in network.activities
        ],
        demand=tuple(evolve(each, customers=decimal(each.customers)) for each in network.demand),
        change_penalty=decimal(network.change_penalty),
    )
    if rounded != network:
        log.warning("LinTim reads no fractions such as 1/3, so they are rounded to 16 digits")
    return rounded


def _plain(name: str) -> str:
    """LinTim splits at every semicolon and drops what follows a hash, even within quotes."""
    return re.sub(r'[;#"\s]+', " ", name).strip()


def _stops_text(network: EventNetwork) -> str:
    names = ((number, format_text(_plain(name) or number)) for name, number in stop_numbers(network).items())
    rows = ((number, name, name, 0, 0) for number, name in names)
    return lines("# stop-id; short-name; long-name; x-coordinate; y-coordinate", rows)


def _events_text(network: EventNetwork) -> str:
    """An event's passengers are those who start or end their journey there."""
    balance: dict[int, Number] = defaultdict(int)
    for activity in network.activities:
        balance[activity.head] += activity.weight
        balance[activity.tail] -= activity.weight
    rows = (
        [*tables.event_place(e), exact_text(magnitude(balance[e.id])), e.direction, e.repetition]
        for e in network.events
    )
    return lines(_EVENT_HEADER, rows)


def _users_files(folder: Folder, texts: dict[str, str]) -> list[str]:
    """Those that hold something other than what cpesp wrote there, or would write now."""
    own: dict[str, str] = {}
    with suppress(ValueError, KeyError, TypeError):
        own = dict(json.loads(labels.text)["files"]) if (labels := folder.read(LABELS)) else {}
    present = {name: file.text for name in texts if (file := folder.read(name))}
    return [
        name for name, text in present.items() if text != texts[name] and text_digest(text) != own.get(name)
    ]


def _places_in(basis: Basis, network: EventNetwork, period: int) -> tuple[str, str]:
    """Where the user's own configuration looks for the events and the activities."""
    theirs = basis.settings.period(), basis.settings.number("time_units_per_minute", 1)
    if theirs != (period, network.units_per_minute):
        raise InputError(
            f"it doesn't set period_length {period} and time_units_per_minute {network.units_per_minute}, "
            "as this network needs; change that, or write to a new folder",
            basis.settings.file,
        )
    events = basis.name_of("default_events_periodic_file", EVENTS)
    activities = basis.name_of("default_activities_periodic_file", ACTIVITIES)
    if any(Path(name).is_absolute() or ".." in Path(name).parts for name in (events, activities)):
        raise InputError(
            "it keeps its events outside the data set; write to a new folder", basis.settings.file
        )
    return events, activities


def _require_no_other_files(path: Path, files: dict[str, str]) -> None:
    try:
        others = set(Archive(path).names()) - files.keys()
    except InputError:  # it is no zip, so it holds no files to lose
        return
    if others:
        raise InputError(f"replacing this zip would lose {min(others)}; choose another name", path)
