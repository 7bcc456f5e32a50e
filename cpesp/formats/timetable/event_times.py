"""Timetables of event networks: `event; time`, `activity; duration` and LinTim's `.tim`."""

from operator import itemgetter

from cpesp.formats.files.atomic import lines
from cpesp.formats.files.text import TextFile
from cpesp.formats.pesplib.durations import times_from_durations
from cpesp.formats.tables.rows import Row, split_rows
from cpesp.formats.tables.table import Column, Table
from cpesp.model.errors import InputError
from cpesp.model.network import EventNetwork, EventTimes, duration_of

_TIMES = (Column("event", "integer", "event_id event_index id"), Column("time", "integer", "minute"))
_DURATIONS = (
    Column("activity", "integer", "activity_index activity_id id index"),
    Column("duration", "integer", "tension"),
)


def read_event_times(file: TextFile, network: EventNetwork) -> dict[int, int]:
    rows = split_rows(file)
    events = {event.id for event in network.events}
    activities = {activity.id for activity in network.activities}
    as_durations = Table(file.name, rows, _DURATIONS)
    if as_durations.header is None:
        as_times = Table(file.name, rows, _TIMES)
        ids = {id for _, id in as_times.build(lambda id, _: id)}
        if as_times.header or len(ids ^ events) <= len(ids ^ activities):
            return _complete(as_times, events, "event", "time")
    durations = _complete(as_durations, activities, "activity", "duration")
    times = times_from_durations(network, durations)
    _require_consistent(network, durations, times, as_durations.rows, file.name)
    return times


def event_times_text(network: EventNetwork, times: EventTimes, style: str) -> str:
    if style == "durations":
        durations = ((a.id, duration_of(network, a, times)) for a in network.activities)
        return lines("# activity; duration", durations)
    header = "# event-id; time" if style == "lintim" else "# event; time"
    return lines(header, ((event.id, times[event.id] % event.period) for event in network.events))


def _complete(table: Table, known: set[int], noun: str, value_name: str) -> dict[int, int]:
    def pair(id: int, value: int) -> tuple[int, int]:
        if id not in known:
            raise InputError(f"the instance has no {noun} {id}")
        return id, value

    values = dict(table.unique(pair, itemgetter(0), noun))
    if missing := known - values.keys():
        others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        end = table.rows[-1].line if table.rows else 1
        raise InputError(
            f"the file ends without a {value_name} for {noun} {min(missing)}{others}", table.name, end
        )
    return values


def _require_consistent(
    network: EventNetwork, durations: dict[int, int], times: EventTimes, rows: list[Row], name: str
) -> None:
    line_of = dict(zip(durations, (row.line for row in rows)))
    for activity in network.activities:
        if (times[activity.head] - times[activity.tail] - durations[activity.id]) % network.modulus(activity):
            cause = f"no timetable has these durations: a cycle through activity {activity.id} doesn't close"
            raise InputError(cause, name, line_of[activity.id])
