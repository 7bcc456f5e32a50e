"""LinTim's stops, edges and lines."""

import posixpath
from collections import defaultdict
from operator import itemgetter
from typing import NamedTuple

from cpesp.formats.files.bundle import Bundle, require
from cpesp.formats.files.text import TextFile
from cpesp.formats.tables.settings import Settings
from cpesp.formats.tables.table import Column, table_of
from cpesp.model.errors import InputError
from cpesp.model.times import Bounds

CONFIG = "basis/Config.cnf"
STOPS = "basis/Stop.giv"
DEMAND = "basis/OD.giv"
CONCEPT = "line-planning/Line-Concept.lin"
EVENTS = "timetabling/Events-periodic.giv"
ACTIVITIES = "timetabling/Activities-periodic.giv"
LABELS = "timetabling/cpesp-labels.json"
_EDGES = (
    Column("id", "integer", "edge_id link_index"),
    Column("from", "text", "left_stop_id left_stop from_stop"),
    Column("to", "text", "right_stop_id right_stop to_stop"),
    Column("length", "text", default=""),
    Column("lower", "integer", "lower_bound min_travel_time"),
    Column("upper", "integer", "upper_bound max_travel_time"),
)
_LINES = (
    Column("line", "text", "line_id"),
    Column("order", "integer", "edge_order"),
    Column("edge", "integer", "edge_id link_id"),
    Column("frequency", "integer", default=1),
)
_POSITIONS = (Column("stop", "text", "stop_id"), Column("latitude", "number"), Column("longitude", "number"))


class PtnEdge(NamedTuple):
    ends: tuple[str, str]
    run: Bounds


class LinePath(NamedTuple):
    stops: tuple[str, ...]
    edges: tuple[int, ...]
    frequency: int


class Basis:
    def __init__(self, bundle: Bundle, root: str) -> None:
        self._bundle, self._root = bundle, root
        self.settings = Settings(bundle, posixpath.join(root, CONFIG))
        self.directed = not self.settings.flag("ptn_is_undirected", True)

    def name_of(self, key: str, default: str) -> str:
        return posixpath.join(self._root, self.settings.text(key, default).replace("\\", "/"))

    def required(self, key: str, default: str) -> TextFile:
        return require(self._bundle, self.name_of(key, default))

    def optional(self, key: str, default: str) -> TextFile | None:
        return self._bundle.read(self.name_of(key, default))

    def has(self, key: str, default: str) -> bool:
        with self._bundle.open(self.name_of(key, default)) as stream:
            return stream is not None

    def own_file(self, name: str) -> TextFile | None:
        return self._bundle.read(posixpath.join(self._root, name))

    def edges(self) -> dict[int, PtnEdge]:
        def edge(id: int, tail: str, head: str, _: str, lower: int, upper: int) -> tuple[int, PtnEdge]:
            if not 0 <= lower <= upper:
                raise InputError(f"edge {id} has the running times {lower} to {upper}")
            return id, PtnEdge((tail, head), (lower, upper))

        table = table_of(self.required("default_edges_file", "basis/Edge.giv"), _EDGES)
        return dict(table.unique(edge, itemgetter(0), "edge"))

    def positions(self) -> dict[str, tuple[float, float]]:
        file = self.optional("default_stops_coordinates_file", "basis/Stop.giv.geo")
        rows = table_of(file, _POSITIONS).build(lambda *row: row) if file else ()
        return {stop: (float(lat), float(lon)) for _, (stop, lat, lon) in rows}

    def paths(self, file: TextFile, links: dict[int, PtnEdge]) -> dict[str, LinePath]:
        """The lines of a pool or a concept."""
        rows = defaultdict(list)
        for number, (line, order, edge, frequency) in table_of(file, _LINES).build(lambda *row: row):
            if edge not in links:
                raise InputError(f"there is no edge {edge}", file.name, number)
            rows[line].append((order, number, edge, frequency))
        paths = {}
        for line, listed in rows.items():
            _, numbers, ids, frequencies = zip(*sorted(listed))
            used = [links[edge] for edge in ids]
            turned = not self.directed and len(used) > 1 and used[0].ends[1] not in used[1].ends
            stops = [used[0].ends[turned]]
            for number, link in zip(numbers, used):
                if stops[-1] not in link.ends[: 1 if self.directed else 2]:
                    raise InputError(f"line {line} doesn't continue from stop {stops[-1]}", file.name, number)
                stops.append(link.ends[link.ends[0] == stops[-1]])
            paths[line] = LinePath(tuple(stops), ids, frequencies[0])
        return paths

    def highest_frequency(self) -> int:
        table = table_of(self.required("default_lines_file", CONCEPT), _LINES)
        return max((frequency for _, frequency in table.build(lambda *row: row[-1])), default=0)
