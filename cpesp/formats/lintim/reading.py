"""LinTim data sets: `basis/Config.cnf` and the periodic event-activity network."""

from cpesp.formats.files.bundle import Bundle
from cpesp.formats.lintim.basis import ACTIVITIES, CONCEPT, DEMAND, EVENTS, LABELS, Basis
from cpesp.formats.lintim.concept import read_line_concept
from cpesp.formats.lintim.labels import with_own_labels
from cpesp.formats.tables import network as tables
from cpesp.formats.tables.table import Column
from cpesp.model.network import EventNetwork
from cpesp.model.plan.railway import RailPlan

_EVENT_COLUMNS = (*tables.EVENT_PLACE, Column("passengers", "text", default=""), *tables.EVENT_RUN)


def read_lintim(bundle: Bundle, root: str) -> EventNetwork | RailPlan:
    """A data set without an event network is built from its line concept."""
    basis = Basis(bundle, root)
    basis.settings.mention_if_on("tim_respect_fixed_times", "every event may take any time")
    has_concept = basis.has("default_lines_file", CONCEPT)
    if has_concept and not basis.has("default_events_periodic_file", EVENTS):
        return read_line_concept(basis)
    network = tables.read_network(
        basis.settings,
        _EVENT_COLUMNS,
        basis.required("default_events_periodic_file", EVENTS),
        basis.required("default_activities_periodic_file", ACTIVITIES),
        basis.optional("default_od_file", DEMAND),
    )
    # LinTim's defaults claim this model for every data set, so the events themselves have the last word.
    if all(event.repetition in ("", "1") for event in network.events):
        _mention_unread_models(basis, network, has_concept)
    labels = basis.own_file(LABELS)
    return with_own_labels(network, labels) if labels else network


def _mention_unread_models(basis: Basis, network: EventNetwork, has_concept: bool) -> None:
    """These let one event stand for all trips of its line."""
    settings, kinds = basis.settings, {activity.kind for activity in network.activities}
    if settings.text("ean_model_frequency", "FREQUENCY_AS_ATTRIBUTE").upper() != "FREQUENCY_AS_ATTRIBUTE":
        return
    if has_concept and basis.highest_frequency() <= 1:
        return
    if has_concept:
        settings.mention(
            "ean_model_frequency", "passengers and vehicles see only the first trip of each line"
        )
    if "headway" in kinds and settings.text("ean_model_headway", "").upper() == "LCM_REPRESENTATION":
        settings.mention(
            "ean_model_headway", "headways hold only between first trips, and later ones may clash"
        )
    if "change" in kinds and settings.text("ean_model_change", "").upper() == "LCM_SIMPLIFICATION":
        settings.mention("ean_model_change", "a change waits for the first trip of the next period")
