"""The railway plan that a LinTim line concept makes of its stops and edges."""

import logging
from collections import defaultdict
from operator import itemgetter

from cpesp.formats.demand import read_demand
from cpesp.formats.lintim.basis import CONCEPT, DEMAND, Basis, LinePath, PtnEdge
from cpesp.formats.tables.table import Column, table_of
from cpesp.model.assumptions import Assumptions
from cpesp.model.errors import InputError, located
from cpesp.model.network import Demand
from cpesp.model.plan.railway import RailLine, RailPlan
from cpesp.model.plan.stops import Station
from cpesp.model.plan.trips import Track
from cpesp.model.times import Bounds
from cpesp.model.words import counted

log = logging.getLogger("cpesp")
_HEADWAYS = (Column("edge", "integer", "edge_id"), Column("headway", "integer"))
_LIMITS = (
    Column("stop", "text", "stop_id"),
    *(Column(f"{end}-{kind}-time", "integer") for kind in ("wait", "change") for end in ("min", "max")),
)
_USUAL = -1  # in the file of station limits


def read_line_concept(basis: Basis) -> RailPlan:
    """Trips of a line are evenly spaced, as in LinTim's own networks."""
    settings, edges, concept = basis.settings, basis.edges(), basis.required("default_lines_file", CONCEPT)
    paths = {name: path for name, path in basis.paths(concept, edges).items() if path.frequency}
    if not paths:
        raise InputError("no line has a frequency above 0", concept.name, 1)
    served, period = {stop for path in paths.values() for stop in path.stops}, settings.period() or 60
    least_dwell = settings.duration("ean_default_minimal_waiting_time", 1)
    dwell = least_dwell, max(settings.duration("ean_default_maximal_waiting_time", 3), least_dwell)
    transfer = settings.duration("ean_default_minimal_change_time", 3)
    dwells, transfers = _station_limits(basis, dwell, transfer, period)
    with located((concept.name, 1)):
        lines = tuple(
            RailLine(
                name=name,
                stops=path.stops,
                run=tuple(edges[edge].run for edge in path.edges),
                frequency=(path.frequency, path.frequency),
                dwell_at={stop: dwells[stop] for stop in path.stops[1:-1] if stop in dwells},
                even=True,
                one_way=basis.directed,
            )
            for name, path in paths.items()
        )
    settings.mention_if_on("ean_respect_change_stations", "passengers may change at every stop")
    settings.mention_if_on("ean_use_walking", "nobody walks")
    positions = basis.positions()
    return RailPlan(
        period=period,
        lines=lines,
        stations=tuple(
            Station(stop, transfers.get(stop), *positions.get(stop, ()))
            for stop in positions | transfers
            if stop in served
        ),
        tracks=_tracks(basis, edges, paths),
        demand=_served_demand(basis, served),
        headway=0,
        transfer=transfer,
        dwell=dwell,
        change_penalty=settings.number("ean_change_penalty", 0),
        units_per_minute=settings.number("time_units_per_minute", 1),
        assumptions=Assumptions(min_turnaround=settings.duration("vs_turn_over_time", 0)),
        name=settings.text("ptn_name", ""),
    )


def _station_limits(
    basis: Basis, dwell: Bounds, transfer: int, period: int
) -> tuple[dict[str, Bounds], dict[str, int]]:
    """The dwell times and the least changing times of the stops that have their own."""
    settings, dwells, transfers = basis.settings, {}, {}
    longest = settings.duration("ean_default_maximal_change_time", transfer + period)
    if longest < transfer + period - 1:
        settings.mention("ean_default_maximal_change_time", "a change may take up to a period")
    if not settings.flag("ean_individual_station_limits", False):
        return {}, {}

    def limits(stop: str, *given: int) -> tuple[str, list[int]]:
        own = [usual if time == _USUAL else time for time, usual in zip(given, (*dwell, transfer, longest))]
        if min(own) < 0 or own[0] > own[1]:
            raise InputError(f"stop {stop} has waiting times from {own[0]} to {own[1]}, or a time below -1")
        return stop, own

    file, capped = basis.required("filename_station_limit_file", "basis/Station-Limits.giv"), 0
    for stop, (low, high, least, most) in table_of(file, _LIMITS).unique(limits, itemgetter(0), "stop"):
        if (low, high) != dwell:
            dwells[stop] = low, high
        if least != transfer:
            transfers[stop] = least
        capped += most < least + period - 1 and (least, most) != (transfer, longest)
    if capped:
        log.warning("%s: max-change-time isn't read; at %s it would bind", file.name, counted(capped, "stop"))
    return dwells, transfers


def _tracks(basis: Basis, edges: dict[int, PtnEdge], paths: dict[str, LinePath]) -> tuple[Track, ...]:
    """Each edge has its own headway, between the departures of different lines."""
    usual = "NO_HEADWAYS" if basis.settings.lacks_defaults else "SIMPLE"
    if basis.settings.text("ean_construction_target_model_headway", usual).upper() == "NO_HEADWAYS":
        return ()
    file = basis.optional("default_headways_file", "basis/Headway.giv")

    def known(edge: int, headway: int) -> tuple[int, int]:
        if edge not in edges or headway < 0:
            raise InputError(f"there is no edge {edge}" if edge not in edges else "the headway is negative")
        return edge, headway

    headways = dict(table_of(file, _HEADWAYS).unique(known, itemgetter(0), "edge")) if file else {}
    users: dict[object, dict[int, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for name, path in paths.items():
        for edge in path.edges:
            users[edges[edge].ends if basis.directed else frozenset(edges[edge].ends)][edge][name] = None
    tracks = []
    for parallel in users.values():
        placed: set[str] = set()
        for edge, lines in parallel.items():
            for line in placed & lines.keys():
                log.warning(
                    "line %s takes two edges between the same stops; the first one's headway holds", line
                )
            own = tuple(line for line in lines if line not in placed) if len(parallel) > 1 else ()
            placed.update(lines)
            if headways.get(edge) and (own or len(parallel) == 1):
                tracks.append(Track(edges[edge].ends, 2, headways[edge], basis.directed, own, True))
    return tuple(tracks)


def _served_demand(basis: Basis, served: set[str]) -> tuple[Demand, ...]:
    file = basis.optional("default_od_file", DEMAND)
    demand = read_demand(file, lambda each: each) if file else ()
    kept = tuple(each for each in demand if {each.origin, each.destination} <= served)
    if file and len(kept) < len(demand):
        rows = counted(len(demand) - len(kept), "row")
        log.warning("%s: %s left out, since no line serves the origin or the destination", file.name, rows)
    return kept
