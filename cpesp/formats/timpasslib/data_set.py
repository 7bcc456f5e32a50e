"""TimPassLib data sets, and the variant with a period for each event."""

import posixpath
from math import lcm

from cpesp.formats.files.atomic import lines
from cpesp.formats.files.bundle import Bundle, require
from cpesp.formats.tables import network as tables
from cpesp.formats.tables.cells import format_text
from cpesp.formats.tables.settings import Settings
from cpesp.model.limits import MAX_PERIOD
from cpesp.model.network import EventNetwork

FILES = ("Config.csv", "Events.csv", "Activities.csv", "OD.csv")


def read_timpasslib(bundle: Bundle, root: str) -> EventNetwork:
    config, events, activities, demand = (posixpath.join(root, name) for name in FILES)
    return tables.read_network(
        Settings(bundle, config),
        (*tables.EVENT_PLACE, *tables.EVENT_RUN),
        require(bundle, events),
        require(bundle, activities),
        bundle.read(demand),
    )


def timpasslib_files(network: EventNetwork, *, multiperiod: bool = False) -> dict[str, str]:
    """Mixed periods always get the multi-period variant."""
    periods = {event.period for event in network.events}
    multiperiod = multiperiod or len(periods) > 1
    prefix, last = ("", "period") if multiperiod else ("# ", "line_freq_repetition")
    weighted = multiperiod or any(activity.weight for activity in network.activities)
    events = (
        [
            *tables.event_place(e),
            format_text(e.direction),
            e.period if multiperiod else format_text(e.repetition),
        ]
        for e in network.events
    )
    cycle = lcm(*periods) if lcm(*periods) <= MAX_PERIOD else max(periods)
    return {
        "Config.csv": tables.settings_text("# config_key; value", network, cycle),
        "Events.csv": lines(f"{prefix}event_id; type; stop_id; line_id; line_direction; {last}", events),
        "Activities.csv": tables.activities_text(network, prefix, "weight" if weighted else None),
        "OD.csv": tables.demand_text("# origin; destination; customers", network),
    }
