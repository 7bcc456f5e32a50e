"""LinTim data sets: `basis/Config.cnf` and the periodic event-activity network."""

from collections import defaultdict

from cpesp.formats import network_tables as tables
from cpesp.formats.atomic import lines
from cpesp.formats.bundle import Bundle
from cpesp.formats.cells import format_text
from cpesp.formats.lintim_basis import CONCEPT, CONFIG, Basis, read_line_concept
from cpesp.formats.table import Column
from cpesp.model.network import EventNetwork
from cpesp.model.numbers import Number, exact_text, magnitude
from cpesp.model.railplan import RailPlan

EVENTS = "timetabling/Events-periodic.giv"
ACTIVITIES = "timetabling/Activities-periodic.giv"
DEMAND = "basis/OD.giv"
_EVENT_COLUMNS = (*tables.EVENT_PLACE, Column("passengers", "text", default=""), *tables.EVENT_RUN)


def read_lintim(bundle: Bundle, root: str) -> EventNetwork | RailPlan:
    """A data set without an event network is built from its line concept."""
    basis = Basis(bundle, root)
    if not basis.optional("default_events_periodic_file", EVENTS) and basis.optional(
        "default_lines_file", CONCEPT
    ):
        return read_line_concept(bundle, root)
    return tables.read_network(
        basis.settings,
        _EVENT_COLUMNS,
        basis.required("default_events_periodic_file", EVENTS),
        basis.required("default_activities_periodic_file", ACTIVITIES),
        basis.optional("default_od_file", DEMAND),
    )


def lintim_files(network: EventNetwork) -> dict[str, str]:
    period = tables.single_period(network, "LinTim")
    passengers = _boarding_and_alighting(network)
    events = (
        [*tables.event_place(e), exact_text(passengers[e.id]), *map(format_text, (e.direction, e.repetition))]
        for e in network.events
    )
    config_header = 'setting-name; setting-value\ninclude_if_exists; "../../Global-Config.cnf"'
    event_header = "# event_id; type; stop-id; line-id; passengers; line-direction; line-freq-repetition"
    return {
        CONFIG: tables.settings_text(config_header, network, period),
        EVENTS: lines(event_header, events),
        ACTIVITIES: tables.activities_text(network, "# ", "passengers"),
        DEMAND: tables.demand_text("# left-stop-id; right-stop-id; customers", network),
    }


def _boarding_and_alighting(network: EventNetwork) -> dict[int, Number]:
    """Passengers who start or end their journey at each event, from the flow on the activities."""
    balance: dict[int, Number] = defaultdict(int)
    for activity in network.activities:
        balance[activity.head] += activity.weight
        balance[activity.tail] -= activity.weight
    return {event.id: magnitude(balance[event.id]) for event in network.events}
