"""The same file with new times."""

import json
import re
from typing import Any

from cpesp.formats.files.text import TextFile
from cpesp.formats.netzgrafik.fields import Item, parse_graph
from cpesp.formats.netzgrafik.reading import other_hours, travel_item
from cpesp.model.netzgrafik import HOUR, Drawing


def retimed_text(file: TextFile, before: Drawing, after: Drawing) -> str:
    """Times move by whole minutes, so that their fractions stay as they were written."""
    graph = Item(parse_graph(file), "the file")
    sections, trainruns = graph.items("trainrunSections", "section"), graph.items("trainruns", "trainrun")
    for old, new in (pair for pair in zip(before.chains, after.chains) if pair[0] != pair[1]):
        if old.out.trainrun.offset != new.out.trainrun.offset:
            metadata, trainrun = graph.part("metadata"), trainruns[old.number]
            present = trainrun.find(
                "frequencyId", metadata.by_id("trainrunFrequencies", "frequency"), "frequency"
            )
            trainrun.values["frequencyId"] = (other_hours(metadata, present) or present).values["id"]
        travels = {}
        for earlier, leg in zip([*old.out.legs, *old.back.legs], [*new.out.legs, *new.back.legs]):
            section = sections[leg.leaves.section]
            for was, point in zip(earlier[:2], leg[:2]):
                entry = section.part(point.field)
                if (point.time - was.time) % HOUR:
                    entry.values["time"] = _plain((entry.number("time") + (point.time - was.time) // 60) % 60)
                if "consecutiveTime" in entry.values:
                    entry.values["consecutiveTime"] = _plain(
                        point.time // HOUR * 60 + entry.number("time") % 60
                    )
            if leg.travel != earlier.travel:
                travel = travel_item(section, leg.leaves.field.removesuffix("Departure"))
                travels[id(travel.values)] = (
                    travel,
                    travel.number("time") + (leg.travel - earlier.travel) // 60,
                )
        for travel, minutes in travels.values():
            travel.values["time"] = _plain(minutes)
    return _in_the_style_of(file.text, graph.values)


def _plain(minutes: float) -> float:
    rounded = round(minutes, 10)
    return int(rounded) if rounded.is_integer() else rounded


def _in_the_style_of(text: str, graph: dict[str, Any]) -> str:
    indent = re.match(r"\s*\{\n([ \t]+)", text)
    spaced = re.match(r'\s*\{\s*"[^"]*"\s*: ', text)
    separators = (", " if spaced and not indent else ",", ": " if spaced else ":")
    escaping = bool(re.search(r"\\u[dD]", text)) or (text.isascii() and "\\u" in text)
    body = json.dumps(
        graph, indent=indent[1] if indent else None, separators=separators, ensure_ascii=escaping
    )
    return body + "\n" * text.endswith("\n")
