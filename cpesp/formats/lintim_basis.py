"""LinTim's stops, edges and lines, and the railway plan that a line concept makes of them."""

import posixpath
from collections import defaultdict
from operator import itemgetter
from typing import NamedTuple

from cpesp.formats.bundle import Bundle, require
from cpesp.formats.demand import read_demand
from cpesp.formats.plan_builder import located
from cpesp.formats.settings import Settings
from cpesp.formats.table import Column, table_of
from cpesp.formats.text import TextFile
from cpesp.model.assumptions import Assumptions
from cpesp.model.errors import InputError
from cpesp.model.network import Demand
from cpesp.model.railplan import Bounds, RailLine, RailPlan, Station, Track

CONFIG = "basis/Config.cnf"
CONCEPT = "line-planning/Line-Concept.lin"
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
_HEADWAYS = (Column("edge", "integer", "edge_id"), Column("headway", "integer"))
_POSITIONS = (Column("stop", "text", "stop_id"), Column("latitude", "number"), Column("longitude", "number"))


class Link(NamedTuple):
    ends: tuple[str, str]
    run: Bounds


class Path(NamedTuple):
    stops: tuple[str, ...]
    run: tuple[Bounds, ...]
    frequency: int


class Basis:
    def __init__(self, bundle: Bundle, root: str) -> None:
        self._bundle, self._root = bundle, root
        self.settings = Settings(bundle, posixpath.join(root, CONFIG))
        self.directed = self.settings.text("ptn_is_undirected", "true").lower() == "false"

    def name_of(self, key: str, default: str) -> str:
        return posixpath.join(self._root, self.settings.text(key, default).replace("\\", "/"))

    def required(self, key: str, default: str) -> TextFile:
        return require(self._bundle, self.name_of(key, default))

    def optional(self, key: str, default: str) -> TextFile | None:
        return self._bundle.read(self.name_of(key, default))

    def links(self) -> dict[int, Link]:
        def link(id: int, tail: str, head: str, _: str, lower: int, upper: int) -> tuple[int, Link]:
            if not 0 <= lower <= upper:
                raise InputError(f"edge {id} has the running times {lower} to {upper}")
            return id, Link((tail, head), (lower, upper))

        table = table_of(self.required("default_edges_file", "basis/Edge.giv"), _EDGES)
        return dict(table.unique(link, itemgetter(0), "edge"))

    def positions(self) -> dict[str, tuple[float, float]]:
        file = self.optional("default_stops_coordinates_file", "basis/Stop.giv.geo")
        rows = table_of(file, _POSITIONS).build(lambda *row: row) if file else ()
        return {stop: (float(lat), float(lon)) for _, (stop, lat, lon) in rows}

    def paths(self, file: TextFile, links: dict[int, Link]) -> dict[str, Path]:
        """The lines of a pool or a concept."""
        rows = defaultdict(list)
        for number, (line, order, edge, frequency) in table_of(file, _LINES).build(lambda *row: row):
            if edge not in links:
                raise InputError(f"there is no edge {edge}", file.name, number)
            rows[line].append((order, number, links[edge], frequency))
        paths = {}
        for line, listed in rows.items():
            _, numbers, used, frequencies = zip(*sorted(listed))
            turned = not self.directed and len(used) > 1 and used[0].ends[1] not in used[1].ends
            stops = [used[0].ends[turned]]
            for number, link in zip(numbers, used):
                if stops[-1] not in link.ends[: 1 if self.directed else 2]:
                    raise InputError(f"line {line} doesn't continue from stop {stops[-1]}", file.name, number)
                stops.append(link.ends[link.ends[0] == stops[-1]])
            paths[line] = Path(tuple(stops), tuple(link.run for link in used), frequencies[0])
        return paths

    def whole(self, key: str, default: int) -> int:
        return max(int(self.settings.number(key, default)), 0)


def read_line_concept(bundle: Bundle, root: str) -> RailPlan:
    """Trips of a line are evenly spaced, as in LinTim's own networks."""
    basis = Basis(bundle, root)
    settings, links, concept = basis.settings, basis.links(), basis.required("default_lines_file", CONCEPT)
    with located((concept.name, 1)):
        lines = tuple(
            RailLine(
                name=name, stops=stops, run=run, frequency=(count, count), even=True, one_way=basis.directed
            )
            for name, (stops, run, count) in basis.paths(concept, links).items()
            if count
        )
    if not lines:
        raise InputError("no line has a frequency above 0", concept.name, 1)
    served = {stop for line in lines for stop in line.stops}
    legs = {frozenset(leg) for line in lines for leg in zip(line.stops, line.stops[1:])}
    tracks = {}
    file = basis.optional("default_headways_file", "basis/Headway.giv")
    for _, (edge, headway) in table_of(file, _HEADWAYS).build(lambda *row: row) if file else ():
        if headway > 0 and edge in links and frozenset(links[edge].ends) in legs:
            tracks[frozenset(links[edge].ends)] = Track(links[edge].ends, headway=headway)
    file = basis.optional("default_od_file", "basis/OD.giv")
    demand: tuple[Demand, ...] = read_demand(file, lambda each: each) if file else ()
    least_dwell = basis.whole("ean_default_minimal_waiting_time", 1)
    return RailPlan(
        period=settings.period() or 60,
        lines=lines,
        stations=tuple(Station(s, None, *place) for s, place in basis.positions().items() if s in served),
        tracks=tuple(tracks.values()),
        demand=tuple(each for each in demand if {each.origin, each.destination} <= served),
        headway=0,
        transfer=basis.whole("ean_default_minimal_change_time", 3),
        dwell=(least_dwell, max(basis.whole("ean_default_maximal_waiting_time", 3), least_dwell)),
        change_penalty=settings.number("ean_change_penalty", 0),
        units_per_minute=settings.number("time_units_per_minute", 1),
        assumptions=Assumptions(min_turnaround=basis.whole("vs_turn_over_time", 0)),
        name=settings.text("ptn_name", ""),
    )
