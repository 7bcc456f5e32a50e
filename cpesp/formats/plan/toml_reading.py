"""Plans in TOML. One with a `period` is a railway plan, and any other a line plan. Both take every key."""

import logging
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

from attrs import evolve

from cpesp.formats.demand import read_demand
from cpesp.formats.files.text import TextFile, read_text
from cpesp.formats.plan.builder import PlanBuilder
from cpesp.formats.plan.toml_entries import Entry, flag, list_of, parse_toml, text, toml_values
from cpesp.formats.plan.toml_parts import PartReader, amount, keys_of, positive, priority_weight
from cpesp.model.assumptions import PERCEPTION_KEYS, Assumptions
from cpesp.model.errors import InputError, located, quoted, suggestion
from cpesp.model.network import Demand
from cpesp.model.numbers import exact_text
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.railway import RailLine, RailPlan
from cpesp.model.plan.requirements import PRIORITY_WEIGHTS, Requirement
from cpesp.model.plan.stops import Agency, Station, StopRule
from cpesp.model.plan.trips import Track
from cpesp.model.words import listed, span

log = logging.getLogger("cpesp")
_TOP_KEYS = (
    *("period", "headway", "transfer", "dwell", "turnaround", "symmetry", "units_per_minute", "name"),
    *("demand", "change_penalty", "passengers", "priorities", "allow_simultaneous"),
    *("line", "requirement", "stop", "station", "track", "agency"),
)


def read_plan_toml(file: TextFile) -> Plan:
    top, railway = parse_toml(file, _TOP_KEYS), _is_railway(toml_values(file))
    read = PartReader(top.get("units_per_minute", positive, 1))
    builder = PlanBuilder(RailPlan if railway else LinePlan)
    for entry in top.tables("line", keys_of(Line, RailLine)):
        with located(entry.place()):
            line = read.rail_line(entry) if railway else read.line(entry, top.get("dwell", read.bounds, None))
        builder.add_line(line, entry.place())
    for entry in top.tables("requirement", keys_of(Requirement)):
        with located(entry.place()):
            builder.add_requirement(read.requirement(entry), entry.place())
    for entry in top.tables("stop", keys_of(StopRule)):
        with located(entry.place()):
            builder.add_rule(read.stop_rule(entry), entry.place())
    builder.require_lines(file.name)
    names, priorities = _Names(builder), top.table("priorities", tuple(PRIORITY_WEIGHTS))
    perception = top.table("passengers", PERCEPTION_KEYS).present(**dict.fromkeys(PERCEPTION_KEYS, amount))
    builder.settings |= top.present(headway=read.duration, transfer=read.duration, symmetry=read.half_time)
    builder.settings |= top.present(change_penalty=amount, units_per_minute=positive, allow_simultaneous=flag)
    builder.settings |= (
        {"period": top.get("period", read.time), **top.present(dwell=read.bounds)} if railway else {}
    )
    headway = builder.settings.get("headway", int(railway))
    builder.settings |= {
        "priority_weights": {k: priorities.get(k, priority_weight, v) for k, v in PRIORITY_WEIGHTS.items()},
        "stations": _each(
            top, "station", Station, lambda entry: read.station(entry, names.place), lambda s: s.name
        ),
        "tracks": _each(top, "track", Track, lambda entry: names.track(read, entry, headway), _track_name),
        "agencies": tuple(map(read.agency, top.tables("agency", keys_of(Agency)))),
        "demand": _demand(top, Path(file.name).parent, names.place),
        "assumptions": Assumptions(min_turnaround=top.get("turnaround", read.duration, 0), **perception),
    }
    plan = builder.finish(top.get("name", text, Path(file.name).stem), *top.place("period"))
    _mention_defaults_in_other_units(plan, top)
    return plan


def _is_railway(values: dict[str, Any]) -> bool:
    lowered = {key.lower(): value for key, value in values.items()}
    lines = lowered["line"] if isinstance(lowered.get("line"), list) else ()
    return "period" in lowered or any(isinstance(x, dict) and "frequency" in map(str.lower, x) for x in lines)


class _Names:
    """Of the stops and stations that the lines serve."""

    def __init__(self, builder: PlanBuilder) -> None:
        self._lines, self._station_of = builder.lines, builder.stations_of_stops()
        self._known = {*self._station_of, *self._station_of.values()}
        self._folded = {name.casefold(): name for name in sorted(self._known)}

    def place(self, value: Any) -> str:
        name = text(value)
        if name not in self._known and (name := self._folded.get(name.casefold(), name)) not in self._known:
            raise InputError(f"no line runs through {quoted(name)}{suggestion(name, self._known)}")
        return name

    def line(self, value: Any) -> str:
        if (name := text(value)) not in self._lines:
            raise InputError(f"there is no line {quoted(name)}{suggestion(name, self._lines)}")
        return name

    def track(self, read: PartReader, entry: Entry, usual_headway: int) -> Track:
        ends = entry.get("between", list_of(self.place))
        wanted = sorted(self._station_of.get(end, end) for end in ends)
        ways = ([self._station_of[stop] for stop in line.stops] for line in self._lines.values())
        if not any(sorted(leg) == wanted for way in ways for leg in pairwise(way)):
            raise InputError("between must name two stations that follow each other on some line")
        made = read.track(entry, ends, self.line)
        if made.tracks % 2 and (usual_headway if made.headway is None else made.headway) == 0:
            raise InputError("a track that is used in both directions needs a headway of at least 1")
        return made


def _mention_defaults_in_other_units(plan: Plan, top: Entry) -> None:
    """The defaults suit minutes. They stay as they are, since stored plans rely on them."""
    if plan.units_per_minute == 1:
        return
    values = (
        {"transfer": span(plan.transfer, plan.transfer, plan.scale)} if plan.demand and plan.lines[1:] else {}
    )
    if plan.headway and any(leg.way.headway == plan.headway for trip in plan.trips for leg in trip.legs):
        values = {"headway": span(plan.headway, plan.headway, plan.scale)} | values
    if isinstance(plan, RailPlan) and any(
        not line.dwell and set(line.stops[1:-1]) - {*line.skip, *line.dwell_at} for line in plan.lines
    ):
        values = {"dwell": span(*plan.dwell, plan.scale)} | values
    if unset := [f"{key} is {value}" for key, value in values.items() if not top.present(**{key: str})]:
        log.warning(
            "%s:%d: by default %s, in units of 1/%s minute and not in minutes; set %s at the top of the plan",
            *top.place("units_per_minute"),
            listed(unset),
            exact_text(plan.units_per_minute),
            "them" if unset[1:] else "it",
        )


def _track_name(track: Track) -> str:
    ends = " to ".join(track.between) + ", one way" if track.one_way else " to ".join(sorted(track.between))
    return f"{ends} of {listed(sorted(track.lines))}" if track.lines else ends


def _each(top: Entry, key: str, kind: Any, make: Callable[[Entry], Any], name: Callable[[Any], str]) -> Any:
    made: dict[str, Any] = {}
    for entry in top.tables(key, keys_of(kind)):
        with located(entry.place()):
            item = make(entry)
            if made.setdefault(name(item), item) is not item:
                raise InputError(f"{key} {quoted(name(item))} is listed twice")
    return tuple(made.values())


def _demand(top: Entry, folder: Path, place: Callable[[Any], str]) -> tuple[Demand, ...]:
    def row(value: Any) -> Demand:
        if not isinstance(value, list) or len(value) != 3:
            raise InputError('expected a file name, or rows such as ["A", "B", 120]')
        return Demand(place(value[0]), place(value[1]), amount(value[2]))

    given = top.get("demand", lambda value: value if isinstance(value, str) else list_of(row)(value), ())
    if not isinstance(given, str):
        return given
    return read_demand(
        read_text(folder / given.replace("\\", "/")),
        lambda each: evolve(each, origin=place(each.origin), destination=place(each.destination)),
    )
