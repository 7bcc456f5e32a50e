"""Reading and writing the timetable of any instance."""

from pathlib import Path

from cpesp.formats.files.atomic import write_text
from cpesp.formats.files.text import read_text
from cpesp.formats.timetable.event_times import event_times_text, read_event_times
from cpesp.formats.timetable.first_departures import first_departures_text, read_first_departures
from cpesp.formats.timetable.rail_times import rail_times_text, read_rail_times
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork
from cpesp.model.options import require_choice
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan
from cpesp.model.result import Timetable

TIMETABLE_FORMATS = ("times", "durations", "lintim")
SEQUENTIAL_FILE = "sequential.csv"  # in the folder of a trade-off
_BY_SUFFIX = {".tim": "lintim", ".sol": "durations"}


def load_timetable(path: Path, instance: Instance) -> Timetable:
    if isinstance(instance, LinePlan):
        return read_first_departures(read_text(path), instance)
    if isinstance(instance, RailPlan):
        return read_rail_times(read_text(path), instance)
    return read_event_times(read_text(path), instance)


def timetable_format(path: Path, instance: Instance, chosen: str | None) -> str:
    if not isinstance(instance, EventNetwork):
        require_choice("timetable format of a line plan", chosen or "times", ("times",))
        return "times"
    format = chosen or _BY_SUFFIX.get(path.suffix.lower(), "times")
    require_choice("timetable format", format, TIMETABLE_FORMATS)
    return format


def store_timetable(path: Path, instance: Instance, timetable: Timetable, format: str | None = None) -> None:
    write_text(path, timetable_text(instance, timetable, timetable_format(path, instance, format)))


def timetable_text(instance: Instance, timetable: Timetable, format: str = "times") -> str:
    if isinstance(instance, LinePlan):
        return first_departures_text(instance, timetable)
    if isinstance(instance, RailPlan):
        return rail_times_text(instance, timetable)
    return event_times_text(instance, timetable, format)
