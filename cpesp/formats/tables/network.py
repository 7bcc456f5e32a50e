"""The event, activity and demand tables that TimPassLib and LinTim share."""

import logging
from collections.abc import Sequence
from operator import attrgetter

from cpesp.formats import demand
from cpesp.formats.files.atomic import lines
from cpesp.formats.files.text import TextFile
from cpesp.formats.tables.cells import format_text
from cpesp.formats.tables.settings import Settings
from cpesp.formats.tables.table import Column, Table, table_of
from cpesp.model.assumptions import Assumptions
from cpesp.model.errors import InputError
from cpesp.model.limits import require_size
from cpesp.model.network import Activity, Demand, Event, EventNetwork
from cpesp.model.numbers import Number, exact_text

log = logging.getLogger("cpesp")
ACTIVITY_ID = Column("id", "integer", "activity_index activity_id activity index")
ACTIVITY_BOUNDS = (
    Column("from", "integer", "from_event tail tail_event tail_event_id source"),
    Column("to", "integer", "to_event head head_event head_event_id target"),
    Column("lower", "integer", "lower_bound lb min"),
    Column("upper", "integer", "upper_bound ub max"),
)
EVENT_PLACE = (
    Column("id", "integer", "event_id event event_index"),
    Column("type", "text", "kind event_type", default=""),
    Column("stop", "text", "stop_id", default=""),
    Column("line", "text", "line_id", default=""),
)
EVENT_RUN = (
    Column("direction", "text", "line_direction", default=""),
    Column("repetition", "text", "line_freq_repetition", default=""),
    Column("period", "integer", default=None, positional=False),
)
_ACTIVITY_COLUMNS = (
    ACTIVITY_ID,
    Column("type", "text", "kind activity_type", default=""),
    *ACTIVITY_BOUNDS,
    Column("weight", "number", "passengers", default=0),
)


def read_network(
    settings: Settings,
    event_columns: Sequence[Column],
    event_file: TextFile,
    activity_file: TextFile,
    demand_file: TextFile | None,
) -> EventNetwork:
    events = _read_events(event_file, event_columns, settings)
    return EventNetwork(
        events,
        _read_activities(activity_file, {event.id for event in events}),
        name=settings.text("ptn_name", ""),
        demand=_read_demand(demand_file) if demand_file else (),
        change_penalty=settings.number("ean_change_penalty", 0),
        units_per_minute=settings.number("time_units_per_minute", 1),
        assumptions=Assumptions(min_turnaround=settings.duration("vs_turn_over_time", 0)),
    )


def sized_table(file: TextFile, columns: Sequence[Column], noun: str) -> Table:
    table = table_of(file, columns)
    try:
        require_size(*((len(table.rows), 0) if noun == "events" else (0, len(table.rows))))
    except InputError as error:
        raise InputError(error.cause, file.name) from None
    return table


def _read_events(file: TextFile, columns: Sequence[Column], settings: Settings) -> list[Event]:
    table = sized_table(file, columns, "events")
    common_period = settings.period()
    if not table.rows:
        raise InputError("there are no events in it", file.name, 1)
    if common_period is None and not table.has("period"):
        raise InputError("period_length is not set", settings.file)

    def event(id: int, kind: str, stop: str, line: str, *rest: str) -> Event:
        direction, repetition, own_period = rest[-3:]
        period = common_period if own_period is None else int(own_period)
        if period is None:
            raise InputError("period is missing")
        return Event(
            id, period, kind=kind.lower(), stop=stop, line=line, direction=direction, repetition=repetition
        )

    return table.unique(event, attrgetter("id"), "event")


def _read_activities(file: TextFile, events: set[int]) -> list[Activity]:
    def activity(
        id: int, kind: str, tail: int, head: int, lower: int, upper: int, weight: Number
    ) -> Activity:
        for event in (tail, head):
            if event not in events:
                raise InputError(f"activity {id} names event {event}, which is not among the events")
        return Activity(id, tail, head, lower, upper, weight, kind=kind.lower())

    table = sized_table(file, _ACTIVITY_COLUMNS, "activities")
    if not table.rows and table.header is None:
        raise InputError("there are no activities in it", file.name, 1)
    return table.unique(activity, attrgetter("id"), "activity")


def _read_demand(file: TextFile) -> tuple[Demand, ...]:
    table = table_of(file, demand.COLUMNS)
    return tuple(each for _, each in table.build(Demand) if each.customers)


def settings_text(header: str, network: EventNetwork, period: int) -> str:
    rows = [
        ("ptn_name", format_text(network.name, always_quote=True)),
        ("period_length", period),
        ("ean_change_penalty", exact_text(network.change_penalty)),
        ("time_units_per_minute", exact_text(network.units_per_minute)),
    ]
    given = network.assumptions
    if given.turnarounds or given.vehicle_types:
        log.warning("the vehicle types and turnarounds of single lines are left out; see --vehicle-types")
    return lines(
        header, [*rows, ("vs_turn_over_time", given.min_turnaround)] if given.min_turnaround else rows
    )


def event_place(event: Event) -> list[object]:
    kind = format_text(event.kind, always_quote=True)
    return [event.id, kind, format_text(event.stop), format_text(event.line)]


def activities_text(network: EventNetwork, prefix: str, weight_name: str | None) -> str:
    header = f"{prefix}activity_index; type; from_event; to_event; lower_bound; upper_bound"
    rows = (
        [a.id, format_text(a.kind, always_quote=True), a.tail, a.head, a.lower, a.upper]
        + ([exact_text(a.weight)] if weight_name else [])
        for a in network.activities
    )
    return lines(f"{header}; {weight_name}" if weight_name else header, rows)


def demand_text(header: str, network: EventNetwork) -> str:
    rows = (
        (format_text(each.origin), format_text(each.destination), exact_text(each.customers))
        for each in network.demand
    )
    return lines(header, rows)


def single_period(network: EventNetwork, format_name: str) -> int:
    periods = {event.period for event in network.events}
    if len(periods) > 1:
        raise InputError(f"{format_name} has one period, but this network has {len(periods)}; use TimPassLib")
    return max(periods, default=60)
