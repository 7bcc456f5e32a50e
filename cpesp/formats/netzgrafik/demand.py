"""Counted passengers between a drawing's nodes."""

from collections import Counter
from pathlib import Path

from cpesp.formats.demand import read_demand
from cpesp.formats.files.text import normal_text, read_text
from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.netzgrafik import Drawing, PairDemand
from cpesp.model.words import counted

_MOST_NAMES = 5


def read_node_demand(path: Path, drawing: Drawing) -> tuple[PairDemand, list[str]]:
    """Nodes go by their short or their full name. With it come remarks on the rows that can't be used."""
    names = {node.full_name: at for at, node in enumerate(drawing.nodes)}
    names |= {node.name: at for at, node in enumerate(drawing.nodes)}
    place = {normal_text(name).casefold(): at for name, at in names.items()}
    rows = read_demand(read_text(path), lambda row: row, lambda name: normal_text(name).casefold() in place)
    people: dict[tuple[int, int], float] = {}
    unknown, lost = Counter[str](), 0
    for row in rows:
        origin, destination = (
            place.get(normal_text(name).casefold()) for name in (row.origin, row.destination)
        )
        if origin is None or destination is None:
            unknown.update([row.origin] * (origin is None) + [row.destination] * (destination is None))
            lost += 1
        else:
            people[origin, destination] = people.get((origin, destination), 0) + float(row.customers)
    hints = [
        f"there is no node {quoted(name)}{suggestion(name, names, most=3)}"
        for name, _ in unknown.most_common(_MOST_NAMES)
    ]
    if lost and 2 * lost >= len(rows):
        raise InputError(f"{lost} of {counted(len(rows), 'row')} can't be used: {hints[0]}", path)
    return people, [f"{counted(lost, 'row')} of the demand can't be used", *hints] if lost else []
