"""The entries of a plan in TOML, one at a time."""

from collections.abc import Callable
from typing import Any

from attrs import AttrsInstance, fields_dict

from cpesp.formats.files.text import normal_text
from cpesp.formats.plan.toml_entries import Entry, degrees, flag, integer, list_of, number, text
from cpesp.model.errors import InputError
from cpesp.model.numbers import Number
from cpesp.model.plan.lines import Line
from cpesp.model.plan.railway import RailLine
from cpesp.model.plan.requirements import Requirement
from cpesp.model.plan.stops import Agency, CallName, Station, StopRule
from cpesp.model.plan.trips import Track
from cpesp.model.times import require_whole_seconds


def keys_of(*kinds: type[AttrsInstance]) -> list[str]:
    own_first = (sorted(fields_dict(kind), key=lambda key: key not in kind.__annotations__) for kind in kinds)
    return list(dict.fromkeys(key for keys in own_first for key in keys))


def amount(value: Any) -> Number:
    if (found := number(value)) < 0:
        raise InputError(f"{value} must not be negative")
    return found


def positive(value: Any) -> Number:
    if not (found := amount(value)):
        raise InputError("it must be above 0")
    return found


def priority_weight(value: Any) -> Number:
    if (weight := number(value)) <= 0:
        raise InputError("a priority's weight must be above 0")
    return weight


class PartReader:
    def __init__(self, units_per_minute: Number) -> None:
        self._units_per_minute = units_per_minute

    def time(self, value: Any) -> Any:
        require_whole_seconds(found := number(value), self._units_per_minute)
        return found

    def half_time(self, value: Any) -> Number:
        require_whole_seconds(2 * (found := number(value)), self._units_per_minute)
        return found

    def duration(self, value: Any) -> Any:
        amount(value)
        return self.time(value)

    def bounds(self, value: Any, end: Callable[[Any], Any] | None = None) -> tuple[Any, Any]:
        ends = list_of(end or self.duration)(value if isinstance(value, list) else [value, value])
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError("expected a number, or the least and the most, such as [3, 5]")
        return ends[0], ends[1]

    def line(self, entry: Entry, usual_dwell: tuple[Any, Any] | None) -> Line:
        """One dwell for the line, or the plan's, is that of every stop between the ends."""
        stops, shared = entry.get("stops", list_of(text)), self._shared(entry)
        if not entry.get("even", flag, True):
            raise InputError("the trips of a line with an interval are always evenly spaced")
        given = entry.get(
            "dwell", lambda v: list_of(self.time)(v) if isinstance(v, list) else self.duration(v), None
        )
        least, most = (usual_dwell or (0, 0)) if given is None or isinstance(given, tuple) else (given, given)
        if not isinstance(given, tuple):
            inner = [stop for stop in stops[1:-1] if stop not in shared.get("skip", ())]
            given = tuple(least * (0 < at < len(stops) - 1) for at in range(len(stops))) if least else ()
            shared["dwell_at"] = dict.fromkeys(inner if most > least else (), (least, most)) | shared.get(
                "dwell_at", {}
            )
        run = entry.get("run", list_of(lambda v: self.bounds(v) if isinstance(v, list) else self.time(v)), ())
        return Line(
            entry.get("name", text), entry.get("interval", self.time), stops, run, dwell=given, **shared
        )

    def rail_line(self, entry: Entry) -> RailLine:
        return RailLine(
            name=entry.get("name", text),
            stops=entry.get("stops", list_of(text)),
            run=entry.get("run", list_of(self.bounds)),
            **entry.present(interval=self.time, dwell=self.bounds, even=flag),
            **entry.present(frequency=lambda value: self.bounds(value, lambda end: integer(amount(end)))),
            **self._shared(entry),
        )

    def _shared(self, entry: Entry) -> dict[str, Any]:
        def by_stop(value: Any) -> dict[str, Any]:
            if not isinstance(value, dict):
                raise InputError('expected stations with their times, such as { "Central" = [2, 5] }')
            return {normal_text(stop): self.bounds(bounds) for stop, bounds in value.items()}

        return {
            **entry.present(skip=list_of(text), dwell_at=by_stop, one_way=flag, ring=flag, track=integer),
            **entry.present(arrival_only=list_of(_call_name), departure_only=list_of(_call_name)),
            **entry.present(symmetry=self.half_time, asymmetric=flag, vehicle=text, turnaround=self.duration),
            **entry.present(today=lambda v: list_of(self.time)(v) if isinstance(v, list) else self.time(v)),
            **entry.present(route=text, route_type=integer, color=text, agency=text),
            **entry.present(short_name=text, long_name=text, text_color=text),
        }

    def requirement(self, entry: Entry) -> Requirement:
        def window(value: Any) -> tuple[Any, ...]:
            if len(ends := list_of(self.time)(value)) != 2:
                raise InputError("expected two numbers, such as [3, 5]")
            return ends

        def word(value: Any) -> str:
            return text(value).lower()

        return Requirement(
            line=entry.get("line", text),
            stop=entry.get("stop", text),
            between=entry.get("between", window),
            priority=entry.get("priority", word),
            **entry.present(visit=integer, towards=text, event=word, train=integer, wish=flag, note=text),
            **entry.present(after=text, after_stop=text, after_visit=integer),
            **entry.present(after_towards=text, after_event=word, after_train=integer),
        )

    def stop_rule(self, entry: Entry) -> StopRule:
        return StopRule(
            entry.get("name", text),
            **entry.present(weight=number, exempt=flag, capacity=integer, lat=degrees, lon=degrees),
            **entry.present(id=text, label=text, station=text, terminal=text, station_name=text),
        )

    def station(self, entry: Entry, place: Callable[[Any], str]) -> Station:
        details = entry.present(transfer=self.duration, platforms=integer, lat=degrees, lon=degrees)
        return Station(entry.get("name", place), **details)

    def track(self, entry: Entry, ends: tuple[str, ...], line: Callable[[Any], str]) -> Track:
        details = entry.present(tracks=integer, headway=self.duration, lines=list_of(line))
        return Track(ends, **details, **entry.present(one_way=flag, departures_only=flag))

    def agency(self, entry: Entry) -> Agency:
        return Agency(entry.get("name", text), **entry.present(url=text, timezone=text))


def _call_name(value: Any) -> CallName:
    if not isinstance(value, list):
        return text(value)
    if len(value) != 2:
        raise InputError('expected a stop, or a stop and a visit such as ["Market", 2]')
    return text(value[0]), integer(value[1])
