"""A network's labels as LinTim's reader demands them, and the user's own in a file beside.

LinTim takes only whole numbers for stops, lines and repetitions, two types of event and six of activity.
"""

import json
import logging
import re
from collections.abc import Iterable
from hashlib import sha256
from typing import Any

from attrs import evolve

from cpesp.formats.files.text import TextFile
from cpesp.model.errors import InputError
from cpesp.model.network import Activity, Demand, Event, EventNetwork
from cpesp.model.words import listed

log = logging.getLogger("cpesp")
LARGEST_NUMBER = 2**31 - 1
_EVENT_KINDS = ("departure", "arrival")
_ACTIVITY_KINDS = ("drive", "wait", "change", "headway", "turnaround", "sync")
_LABELS = ("kind", "stop", "line", "direction", "repetition")


def numbers_for(names: Iterable[str]) -> dict[str, str]:
    """Names that are numbers stay. The others take those that are free."""
    distinct = dict.fromkeys(names)
    kept = {n for n in distinct if re.fullmatch("0|[1-9][0-9]{0,9}", n) and int(n) <= LARGEST_NUMBER}
    free = (str(number) for number in range(1, len(distinct) + 1) if str(number) not in kept)
    return {name: name if name in kept else next(free) for name in distinct}


def stop_numbers(network: EventNetwork) -> dict[str, str]:
    ends = (stop for each in network.demand for stop in (each.origin, each.destination))
    return numbers_for([*(event.stop for event in network.events), *ends])


def with_lintim_labels(network: EventNetwork) -> EventNetwork:
    stops = stop_numbers(network)
    lines, repetitions = (
        numbers_for(getattr(e, key) for e in network.events) for key in ("line", "repetition")
    )

    def event(old: Event) -> Event:
        return evolve(
            old,
            kind=old.kind if old.kind in _EVENT_KINDS else "departure",
            stop=stops[old.stop],
            line=lines[old.line],
            direction="<" if old.direction == "<" else ">",
            repetition=repetitions[old.repetition],
        )

    def activity(old: Activity) -> Activity:
        parting = network.kind_of(old) in ("headway", "overtaking", "crossing")
        return old if old.kind in _ACTIVITY_KINDS else evolve(old, kind="headway" if parting else "sync")

    if strange := sorted({e.kind for e in network.events} - {*_EVENT_KINDS, ""}):
        log.warning("LinTim has no events of the type %s, so it will see departures", listed(strange, "or"))
    return evolve(
        network,
        events=map(event, network.events),
        activities=map(activity, network.activities),
        demand=tuple(Demand(stops[d.origin], stops[d.destination], d.customers) for d in network.demand),
    )


def own_labels(network: EventNetwork, written: EventNetwork) -> dict[str, Any]:
    return {
        "digest": _digest(written),
        "events": {a.id: _labels(a) for a, b in zip(network.events, written.events) if a != b},
        "activities": {a.id: a.kind for a, b in zip(network.activities, written.activities) if a != b},
        "stops": {number: name for name, number in stop_numbers(network).items() if name != number},
    }


def with_own_labels(network: EventNetwork, file: TextFile) -> EventNetwork:
    """They hold as long as the events and activities are those that were written."""
    try:
        own = json.loads(file.text)
        events, kinds, stops = (own[key] for key in ("events", "activities", "stops"))
        if not (events or kinds or stops):
            return network
        if own["digest"] != _digest(network):
            log.warning("%s: the network has changed since, so these names and types aren't used", file.name)
            return network
        return evolve(
            network,
            events=[
                evolve(e, **dict[str, Any](zip(_LABELS, map(str, events.get(str(e.id), ())))))
                for e in network.events
            ],
            activities=[evolve(a, kind=str(kinds.get(str(a.id), a.kind))) for a in network.activities],
            demand=tuple(
                Demand(stops.get(d.origin, d.origin), stops.get(d.destination, d.destination), d.customers)
                for d in network.demand
            ),
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            "it is damaged; delete it to read the data set with LinTim's numbers", file.name
        ) from None


def text_digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:16]


def _labels(event: Event) -> list[str]:
    return [getattr(event, key) for key in _LABELS]


def _digest(network: EventNetwork) -> str:
    events = sorted((event.id, _labels(event)) for event in network.events)
    return text_digest(
        json.dumps([events, sorted((a.id, a.kind, a.tail, a.head) for a in network.activities)])
    )
