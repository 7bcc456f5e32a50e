"""Railway plans in TOML."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from attrs import asdict, evolve, fields_dict

from cpesp.formats.demand import read_demand
from cpesp.formats.files.text import TextFile, normal_text, read_text
from cpesp.formats.plan.toml_entries import Entry, degrees, flag, integer, list_of, number, parse_toml, text
from cpesp.formats.plan.toml_text import block, entry_blocks
from cpesp.model.assumptions import PERCEPTION_KEYS, Assumptions
from cpesp.model.errors import InputError, located, quoted, suggestion
from cpesp.model.network import Demand
from cpesp.model.numbers import Number, exact_text
from cpesp.model.plan.railway import Bounds, RailLine, RailPlan, Station, Track
from cpesp.model.words import listed, span

log = logging.getLogger("cpesp")
_SETTINGS = ("headway", "transfer", "dwell", "change_penalty", "units_per_minute")
_TOP_KEYS = ("period", *_SETTINGS, "turnaround", "demand", "passengers", "line", "station", "track", "name")


def is_rail_plan(values: dict[str, Any]) -> bool:
    lowered = {key.lower(): value for key, value in values.items()}
    lines = lowered.get("line")
    keys = (
        {key.lower() for line in lines if isinstance(line, dict) for key in line}
        if isinstance(lines, list)
        else ()
    )
    return "interval" not in keys and ("period" in lowered or "frequency" in keys)


def read_rail_toml(file: TextFile) -> RailPlan:
    top = parse_toml(file, _TOP_KEYS)
    lines = _each(top, "line", RailLine, _line, lambda line: line.name)
    if not lines:
        raise InputError("the plan has no lines", file.name, 1)
    known = {stop for line in lines for stop in line.stops}
    folded = {stop.casefold(): stop for stop in sorted(known)}
    legs = {frozenset(leg) for line in lines for leg in zip(line.stops, line.stops[1:])}

    def station(value: Any) -> str:
        name = text(value)
        if name not in known and (name := folded.get(name.casefold(), name)) not in known:
            raise InputError(f"no line runs through {quoted(name)}{suggestion(name, known)}")
        return name

    def line_name(value: Any) -> str:
        if (name := text(value)) not in (names := [line.name for line in lines]):
            raise InputError(f"there is no line {quoted(name)}{suggestion(name, names)}")
        return name

    def track(entry: Entry) -> Track:
        ends = entry.get("between", list_of(station))
        if len(ends) != 2 or frozenset(ends) not in legs:
            raise InputError("between must name two stations that follow each other on some line")
        made = Track(
            (ends[0], ends[1]),
            **entry.present(tracks=integer, headway=_time, lines=list_of(line_name)),
            **entry.present(one_way=flag, departures_only=flag),
        )
        if made.tracks % 2 and (top.get("headway", _time, 1) if made.headway is None else made.headway) == 0:
            raise InputError("a track that is used in both directions needs a headway of at least 1")
        return made

    def details(entry: Entry) -> Station:
        return Station(entry.get("name", station), **entry.present(transfer=_time, lat=degrees, lon=degrees))

    perception = top.table("passengers", PERCEPTION_KEYS).present(**dict.fromkeys(PERCEPTION_KEYS, _amount))
    with located(top.place("period")):
        plan = RailPlan(
            period=top.get("period", integer),
            lines=lines,
            stations=_each(top, "station", Station, details, lambda each: each.name),
            tracks=_each(top, "track", Track, track, _track_name),
            demand=_demand(top, Path(file.name).parent, station),
            assumptions=Assumptions(min_turnaround=top.get("turnaround", _time, 0), **perception),
            name=top.get("name", text, Path(file.name).stem),
            **top.present(
                headway=_time,
                transfer=_time,
                dwell=_bounds,
                change_penalty=_amount,
                units_per_minute=_positive,
            ),
        )
    _mention_defaults_in_other_units(plan, top)
    return plan


def _mention_defaults_in_other_units(plan: RailPlan, top: Entry) -> None:
    """The defaults suit minutes. They stay as they are, since stored plans rely on them."""
    if plan.units_per_minute == 1:
        return
    used = {
        "dwell": any(
            not line.dwell and set(line.stops[1:-1]) - {*line.skip, *line.dwell_at} for line in plan.lines
        ),
        "headway": any(leg.way.headway == plan.headway for trip in plan.trips for leg in trip.legs),
        "transfer": bool(plan.demand) and len(plan.lines) > 1,
    }
    values = {"dwell": span(*plan.dwell), "headway": plan.headway, "transfer": plan.transfer}
    if unset := [f"{key} is {values[key]}" for key in used if used[key] and not top.present(**{key: str})]:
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


def rail_toml_text(plan: RailPlan) -> str:
    given = plan.assumptions
    settings = {name: getattr(plan, name) for name in ("period", *_SETTINGS)} | {
        "turnaround": given.min_turnaround
    }
    rows = [(each.origin, each.destination, each.customers) for each in plan.demand]
    perception = asdict(given, filter=lambda key, value: key.name in PERCEPTION_KEYS and value != key.default)
    blocks = [block("", settings | ({"demand": rows} if rows else {}))]
    blocks += [block("[passengers]", perception)] if perception else []
    return "\n".join(blocks + entry_blocks(station=plan.stations, track=plan.tracks, line=plan.lines))


def _each(top: Entry, key: str, kind: Any, make: Callable[[Entry], Any], name: Callable[[Any], str]) -> Any:
    made: dict[str, Any] = {}
    for entry in top.tables(key, list(fields_dict(kind))):
        with located(entry.place()):
            item = make(entry)
            if made.setdefault(name(item), item) is not item:
                raise InputError(f"{key} {quoted(name(item))} is listed twice")
    return tuple(made.values())


def _line(entry: Entry) -> RailLine:
    def by_stop(value: Any) -> dict[str, Bounds]:
        if not isinstance(value, dict):
            raise InputError('expected stations with their times, such as { "Central" = [2, 5] }')
        return {normal_text(stop): _bounds(bounds) for stop, bounds in value.items()}

    return RailLine(
        name=entry.get("name", text),
        stops=entry.get("stops", list_of(text)),
        run=entry.get("run", list_of(_bounds)),
        **entry.present(frequency=_bounds, skip=list_of(text), dwell=_bounds, dwell_at=by_stop, even=flag),
        **entry.present(one_way=flag, track=integer, vehicle=text, turnaround=_time),
    )


def _demand(top: Entry, folder: Path, station: Callable[[Any], str]) -> tuple[Demand, ...]:
    def row(value: Any) -> Demand:
        if not isinstance(value, list) or len(value) != 3:
            raise InputError('expected a file name, or rows such as ["A", "B", 120]')
        return Demand(station(value[0]), station(value[1]), _amount(value[2]))

    given = top.get("demand", lambda value: value if isinstance(value, str) else list_of(row)(value), ())
    if not isinstance(given, str):
        return given
    return read_demand(
        read_text(folder / given.replace("\\", "/")),
        lambda each: evolve(each, origin=station(each.origin), destination=station(each.destination)),
    )


def _amount(value: Any) -> Number:
    if (amount := number(value)) < 0:
        raise InputError(f"{value} must not be negative")
    return amount


def _positive(value: Any) -> Number:
    if not (amount := _amount(value)):
        raise InputError("it must be above 0")
    return amount


def _time(value: Any) -> int:
    _amount(value)
    return integer(value)


def _bounds(value: Any) -> Bounds:
    bounds = list_of(_time)(value) if isinstance(value, list) else (_time(value),) * 2
    if len(bounds) != 2 or bounds[0] > bounds[1]:
        raise InputError("expected a number, or the least and the most, such as [3, 5]")
    return bounds[0], bounds[1]
