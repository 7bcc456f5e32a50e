"""Reading a Netzgrafik, old versions too, by the editor's own rules."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import permutations
from pathlib import Path
from typing import Any

from cpesp.formats.files.text import TextFile
from cpesp.formats.netzgrafik.fields import Item, parse_graph
from cpesp.model.errors import InputError, quoted
from cpesp.model.limits import cycle_obstacle
from cpesp.model.netzgrafik import (
    HOUR,
    Chain,
    Connection,
    Drawing,
    DrawnLeg,
    DrawnRun,
    Node,
    Point,
    Trainrun,
    chain_of,
)

log = logging.getLogger("cpesp")
Port = tuple[int, int | str]  # a node's place, and an id there
_OTHER = {"source": "target", "target": "source"}
_USUAL_DWELL = {"HaltezeitIPV": 3, "HaltezeitA": 2, "HaltezeitB": 2, "HaltezeitC": 1, "HaltezeitD": 1}


def read_drawing(file: TextFile) -> Drawing:
    graph = parse_graph(file)
    try:
        drawing = _Reader(Item(graph, "the file")).drawing(Path(file.name).stem)
        if not drawing.chains:
            raise InputError("the drawing has no trains")
        if cause := cycle_obstacle(drawing.cycle, 0, 60):
            raise InputError(cause)
    except InputError as error:
        raise InputError(error.cause, file.name) from None
    return drawing


def distinct_names(names: Iterable[tuple[str, Any]]) -> list[str]:
    """Those that repeat get their id."""
    listed = list(names)
    counts = Counter(name for name, _ in listed)
    return [name if counts[name] == 1 and name else f"{name} #{id}".lstrip() for name, id in listed]


def travel_item(section: Item, end: str) -> Item:
    """Old files have one travel time for both directions."""
    backward = end == "target" and section.values.get("backwardTravelTime")
    return section.part("backwardTravelTime" if backward else "travelTime")


def other_hours(metadata: Item, frequency: Item) -> Item | None:
    """The frequency that has the odd hours for the even ones, or the other way round."""
    offsets = {frequency.number("offset", 0), 60 - frequency.number("offset", 0)}
    for each in metadata.items("trainrunFrequencies", "frequency") if offsets == {0, 60} else ():
        rhythm = each.number("frequency", 0), each.number("offset", 0) + frequency.number("offset", 0)
        if rhythm == (120, 60) and frequency.number("frequency") == 120:
            return each
    return None


class _Reader:
    def __init__(self, graph: Item) -> None:
        self._metadata, nodes = graph.part("metadata"), graph.by_id("nodes", "node")
        self._nodes, self._sections = list(nodes.values()), graph.items("trainrunSections", "section")
        self._trainruns = list(graph.by_id("trainruns", "trainrun").values())
        self._categories = self._metadata.by_id("trainrunCategories", "category")
        self._frequencies = self._metadata.by_id("trainrunFrequencies", "frequency")
        self._names = distinct_names(
            (n.text("betriebspunktName") or n.text("fullName"), n.id()) for n in self._nodes
        )
        node_at, numbers = (
            {each.id(): at for at, each in enumerate(items)} for items in (self._nodes, self._trainruns)
        )
        self._owner = [section.find("trainrunId", numbers, "trainrun") for section in self._sections]
        self._port_of: dict[tuple[int, str], Port] = {
            (at, end): (section.find(f"{end}NodeId", node_at, "node"), section.id(f"{end}PortId"))
            for at, section in enumerate(self._sections)
            for end in _OTHER
        }
        self._ends: dict[Port, tuple[int, str]] = {}
        for end, port in self._port_of.items():
            if self._ends.setdefault(port, end) != end:
                raise InputError(f"two sections end at port {port[1]} of node {quoted(self._names[port[0]])}")
        self._onward: dict[Port, tuple[Port, bool]] = {}
        for transition, one, two in self._joints("transitions", "transition"):
            if one == two or {one, two} & self._onward.keys() or self._owner_at(one) != self._owner_at(two):
                raise InputError(
                    f"{transition.name} at {quoted(self._names[one[0]])} doesn't join two "
                    "ends of one trainrun"
                )
            stops = not transition.flag("isNonStopTransit")
            self._onward |= {one: (two, stops), two: (one, stops)}

    def _owner_at(self, port: Port) -> int:
        return int(self._owner[self._ends[port][0]])

    def _joints(self, key: str, noun: str) -> Iterator[tuple[Item, Port, Port]]:
        for at, node in enumerate(self._nodes):
            for joint in node.items(key, noun):
                one, two = (at, joint.id("port1Id")), (at, joint.id("port2Id"))
                if one in self._ends and two in self._ends:
                    yield joint, one, two
                else:
                    log.warning(
                        "%s at %s is ignored: no section ends at one of its ports",
                        joint.name,
                        self._names[at],
                    )

    def drawing(self, name: str) -> Drawing:
        nodes = [
            Node(
                short,
                each.text("fullName") or short,
                each.seconds("connectionTime", 0),
                int(max(each.number("perronkanten", 0), 0)),
            )
            for short, each in zip(self._names, self._nodes)
        ]
        drawing = Drawing(name, nodes, list(self._chains()), [])
        place = {
            (point.section, point.field): at for at, (run, point) in enumerate(drawing.points) if run.runs
        }
        for _, *ports in self._joints("connections", "connection"):
            for (one, end), (two, start) in permutations(self._ends[port] for port in ports):
                points = place.get((one, f"{end}Arrival")), place.get((two, f"{start}Departure"))
                stopping = all(self._onward.get(port, (port, True))[1] for port in ports)
                if stopping and points[0] is not None and points[1] is not None:
                    drawing.connections.append(Connection(points[0], points[1]))
        return drawing

    def _chains(self) -> Iterator[Chain]:
        ways, seen = [], set[int]()
        for port in sorted(
            self._ends, key=lambda port: (port in self._onward, not self._onward.get(port, (0, 1))[1])
        ):
            if self._ends[port][0] not in seen:
                ways.append(way := self._walk(port))
                seen |= {section for section, _ in way}
        parts, done = Counter(self._owner[way[0][0]] for way in ways), Counter[int]()
        names = distinct_names((self._name_of(each), each.id()) for each in self._trainruns)
        for way in ways:
            number, reverse = (
                self._owner[way[0][0]],
                [(section, _OTHER[end]) for section, end in reversed(way)],
            )
            done[number] += 1
            name = names[number] + f" part {done[number]}" * (parts[number] > 1)
            trainrun = self._trainrun(self._trainruns[number], names[number], alone=parts[number] == 1)
            start, end = (self._nodes[self._port_of[each[0]][0]] for each in (way, reverse))
            dx, dy = (end.number(key, 0) - start.number(key, 0) for key in ("positionX", "positionY"))
            out, back = (way, reverse) if (dy if abs(dy) > abs(dx) else dx) > 0 else (reverse, way)
            one, two = (self._run(name, trainrun, self._trainruns[number], each) for each in (out, back))
            yield chain_of(number, one, two, ring=self._port_of[way[0]] in self._onward)

    def _walk(self, first: Port) -> list[tuple[int, str]]:
        """Each section, with the end at which it is entered."""
        way = [self._ends[first]]
        while (last := self._port_of[way[-1][0], _OTHER[way[-1][1]]]) in self._onward:
            if self._onward[last][0] == first:
                break
            way.append(self._ends[self._onward[last][0]])
        return way

    def _category(self, trainrun: Item) -> Item:
        category: Item = trainrun.find("categoryId", self._categories, "category")
        return category

    def _name_of(self, trainrun: Item) -> str:
        return f"{self._category(trainrun).text('shortName')} {trainrun.text('name')}".strip()

    def _trainrun(self, item: Item, name: str, alone: bool) -> Trainrun:
        category, frequency = self._category(item), item.find("frequencyId", self._frequencies, "frequency")
        if (interval := frequency.seconds("frequency")) < 60 or interval % 60:
            raise InputError(f"{frequency.name} must be a whole number of minutes")
        kind = category.text("shortName")
        headway = 3 if kind in ("G", "GEX") else 2
        return Trainrun(
            name,
            (
                name,
                self._name_of(item),
                kind + item.text("name"),
                item.text("name"),
                kind,
                category.text("name"),
            ),
            interval,
            frequency.seconds("offset", 0),
            alone and other_hours(self._metadata, frequency) is not None,
            category.seconds("sectionHeadway", headway),
            category.seconds("nodeHeadwayStop", headway),
            category.seconds("minimalTurnaroundTime", 8),
        )

    def _run(self, name: str, trainrun: Trainrun, item: Item, way: list[tuple[int, str]]) -> DrawnRun:
        legs, clock, kind = list[DrawnLeg](), 0, self._category(item).text("fachCategory")
        for at, (number, end) in enumerate(way, 1):
            travel, last = travel_item(self._sections[number], end), self._port_of[number, _OTHER[end]]
            leaves, arrives = (
                self._point(number, end, "Departure"),
                self._point(number, _OTHER[end], "Arrival"),
            )
            start = clock + (leaves.time - clock) % HOUR
            clock = start + (arrives.time - leaves.time) % HOUR + travel.seconds("time") // HOUR * HOUR
            dwell = (
                self._least_dwell(self._nodes[last[0]], kind)
                if at == len(way) or self._onward[last][1]
                else None
            )
            times = leaves._replace(time=start), arrives._replace(time=clock)
            legs.append(DrawnLeg(*times, travel.seconds("time"), travel.flag("lock"), dwell))
        return DrawnRun(name, trainrun, legs, item.text("direction") != "one_way" or way[0][1] == "source")

    def _point(self, number: int, end: str, event: str) -> Point:
        section = self._sections[number]
        entry, symmetric = section.part(end + event), section.flag(f"{end}Symmetry", True)
        seconds = round(60 * entry.number("time"))
        return Point(
            self._port_of[number, end][0], number, end + event, seconds, entry.flag("lock"), symmetric
        )

    def _least_dwell(self, node: Item, kind: str) -> int:
        table = node.values.get("trainrunCategoryHaltezeiten")
        if isinstance(table, dict) and table.get(kind):
            return node.part("trainrunCategoryHaltezeiten").part(kind).seconds("haltezeit", 0)
        return 60 * _USUAL_DWELL.get(kind, 0)
