"""Trips as vehicles see them, whatever the timetable (van Lieshout 2019)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

from cpesp.model.derived import derived
from cpesp.model.errors import InputError, quoted
from cpesp.model.network import Activity, EventNetwork
from cpesp.model.passengers import ON_BOARD
from cpesp.model.words import counted

Partners = Mapping[str, str]  # each line of a combined pair names the pair's first line


class VehicleTrip(NamedTuple):
    """`pause` after its end, the vehicle is ready at `ready_at`: turned, and moved there empty if need be."""

    name: str
    line: str
    vehicle: str
    activities: tuple[Activity, ...]
    origin: str
    destination: str
    ready_at: str
    pause: int

    @property
    def start(self) -> int:
        return self.activities[0].tail

    @property
    def end(self) -> int:
        return self.activities[-1].head

    @property
    def least_time(self) -> int:
        return self.pause + sum(activity.lower for activity in self.activities)


class Terminal(NamedTuple):
    """Trips that may follow each other at one station."""

    station: str
    ending: list[VehicleTrip]
    starting: list[VehicleTrip]


class Duty(NamedTuple):
    trip: VehicleTrip
    departure: int
    duration: int
    turnaround: int  # from its end to the start of the next trip


class Circulation(NamedTuple):
    duties: list[Duty]
    vehicles: int


def require_circulations(network: EventNetwork) -> None:
    if cause := fleet_obstacle(network):
        raise InputError(f"vehicles can't be counted: {cause}")
    regime = network.assumptions.circulation
    if faults := unbalanced(terminals_of(trips_of(network, regime), None if regime == "flexible" else {})):
        counts = [(fault.station, len(fault.starting), len(fault.ending)) for fault in faults]
        raise InputError(f"with {regime} circulations, {imbalance_in_words(counts)}")


@derived
def fleet_obstacle(network: EventNetwork) -> str | None:
    """Why vehicles can't be counted, if they can't."""
    if not network.events:  # no train runs
        return None
    runs = [a for a in network.activities if a.kind in ON_BOARD]
    if not runs or not all(event.stop for event in network.events if event.kind != "clock"):
        return "the input has no drive activities between stops"
    if len({event.period for event in network.events}) != 1:
        return "the events have different periods"
    if len({a.tail for a in runs}) < len(runs) or len({a.head for a in runs}) < len(runs):
        return "some trips split or join"
    return None


@derived
def trips_of(network: EventNetwork, regime: str) -> list[VehicleTrip]:
    """A closed ring of activities is a trip that follows itself."""
    events, given = {event.id: event for event in network.events}, network.assumptions
    onward = {a.tail: a for a in network.activities if a.kind in ON_BOARD}
    reached = {activity.head for activity in onward.values()}
    trips, naming = [], network.naming
    for start in sorted(onward, key=reached.__contains__):
        chain, at = [], start
        while at in onward:
            chain.append(onward.pop(at))
            at = chain[-1].head
        if chain:
            first, last, ring = events[start], events[at], at == start
            line = naming.routes.get(first.line, first.line)
            variant = f"({first.line})" if first.line in naming.routes else ""
            origin, destination = (naming.terminals.get(end.stop, end.stop) for end in (first, last))
            trips.append(
                VehicleTrip(
                    " ".join(filter(None, (line, variant, first.direction, first.repetition))),
                    line,
                    f"ring {start}" if ring else given.vehicle_types.get(line, ""),
                    tuple(chain),
                    origin,
                    destination,
                    destination,
                    0 if ring else given.turnarounds.get(line, given.min_turnaround),
                )
            )
    return _with_empty_runs(network, trips, regime) if given.deadhead else trips


def terminals_of(trips: Iterable[VehicleTrip], partners: Partners | None) -> list[Terminal]:
    """Without `partners`, lines mix freely. With them, a line keeps to itself or to its pair."""
    terminals: dict[tuple[str, str, str], Terminal] = {}
    for trip in trips:
        group = "" if partners is None else partners.get(trip.line, trip.line)
        for side, station in enumerate((trip.ready_at, trip.origin)):
            terminal = terminals.setdefault((station, trip.vehicle, group), Terminal(station, [], []))
            (terminal.starting if side else terminal.ending).append(trip)
    return list(terminals.values())


def connected_trips(trips: list[VehicleTrip], partners: Partners | None) -> list[list[VehicleTrip]]:
    """Groups that no vehicle can leave."""
    import networkx as nx

    groups: nx.utils.UnionFind[int] = nx.utils.UnionFind()
    for terminal in terminals_of(trips, partners):
        groups.union(*(trip.start for trip in (*terminal.ending, *terminal.starting)))
    members = defaultdict(list)
    for trip in trips:
        members[groups[trip.start]].append(trip)
    return list(members.values())


def unbalanced(terminals: Iterable[Terminal]) -> list[Terminal]:
    return [terminal for terminal in terminals if len(terminal.ending) != len(terminal.starting)]


def imbalance_in_words(counts: list[tuple[str, int, int]], most: int = 12) -> str:
    named = [
        f"{place} ({counted(starts, 'start')}, {counted(ends, 'end')})"
        for place, starts, ends in counts[:most]
    ]
    more = f" and {len(counts) - most} more" if len(counts) > most else ""
    return f"starts and ends don't balance at {', '.join(named)}{more}; --deadhead adds empty runs"


def combinable_lines(trips: Iterable[VehicleTrip]) -> list[tuple[str, str]]:
    """The pairs of lines that have a terminal and a type of vehicle in common."""
    lines = ({trip.line for trip in (*t.ending, *t.starting)} for t in terminals_of(trips, None))
    return sorted({pair for here in lines for pair in combinations(sorted(here), 2)})


def _with_empty_runs(network: EventNetwork, trips: list[VehicleTrip], regime: str) -> list[VehicleTrip]:
    """Surplus vehicles move at the least total running time. Unless lines mix freely, each keeps its own."""
    import networkx as nx

    stop = {event.id: network.naming.terminals.get(event.stop, event.stop) for event in network.events}
    roads: nx.Graph[str] = nx.Graph()
    for drive in sorted((a for a in network.activities if a.kind == "drive"), key=lambda a: -a.lower):
        roads.add_edge(stop[drive.tail], stop[drive.head], weight=drive.lower)
    by_line = Counter((trip.line, trip.destination) for trip in trips)
    by_line.subtract((trip.line, trip.origin) for trip in trips)
    groups = defaultdict(list)
    for at, trip in enumerate(trips):
        groups[trip.vehicle, "" if regime == "flexible" else trip.line].append(at)
    moved = list(trips)
    for members in groups.values():
        surplus = Counter(trips[at].destination for at in members)
        surplus.subtract(trips[at].origin for at in members)
        for source, target, minutes in _transport(roads, surplus):
            waiting = (at for at in members if moved[at] is trips[at] and trips[at].destination == source)
            at = max(waiting, key=lambda at: by_line[trips[at].line, source])
            by_line[trips[at].line, source] -= 1
            moved[at] = trips[at]._replace(ready_at=target, pause=trips[at].pause + minutes)
    return moved


def _transport(roads: Any, surplus: Counter[str]) -> list[tuple[str, str, int]]:
    import networkx as nx

    moves: nx.DiGraph[str] = nx.DiGraph()
    moves.add_nodes_from((station, {"demand": -count}) for station, count in surplus.items() if count)
    for source in (station for station, count in surplus.items() if count > 0):
        if source not in roads:
            raise InputError(f"no empty run leads away from {quoted(source)}")
        distance = nx.single_source_dijkstra_path_length(roads, source)
        moves.add_weighted_edges_from((source, to, distance[to]) for to in distance if surplus[to] < 0)
    flows = nx.min_cost_flow(moves) if moves else {}
    return [
        (a, b, moves[a][b]["weight"]) for a in flows for b, count in flows[a].items() for _ in range(count)
    ]
