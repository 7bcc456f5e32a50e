"""Reading and writing the timetable of any instance."""

from pathlib import Path

from cpesp.formats.files.atomic import write_text
from cpesp.formats.files.text import read_text
from cpesp.formats.timetable.event_times import event_times_text, read_event_times
from cpesp.formats.timetable.first_departures import first_departures_text, read_first_departures
from cpesp.formats.timetable.trip_times import read_trip_times, trip_times_text
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork
from cpesp.model.options import require_choice
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.timetables import with_platforms
from cpesp.model.result import Timetable

TIMETABLE_FORMATS = ("times", "durations", "lintim")
SEQUENTIAL_FILE = "sequential.csv"  # in the folder of a trade-off
_BY_SUFFIX = {".tim": "lintim", ".sol": "durations"}


def load_timetable(path: Path, instance: Instance) -> Timetable:
    if isinstance(instance, Plan):
        return (read_first_departures if instance.fixed else read_trip_times)(read_text(path), instance)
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
    if isinstance(instance, Plan):
        text = first_departures_text if instance.fixed else trip_times_text
        return text(instance, with_platforms(instance, timetable))
    return event_times_text(instance, timetable, format)
