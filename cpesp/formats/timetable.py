"""Reading and writing the timetable of any instance."""

from pathlib import Path

from cpesp.formats.atomic import write_text
from cpesp.formats.event_times import event_times_text, read_event_times
from cpesp.formats.text import read_text
from cpesp.model.network import EventNetwork
from cpesp.model.options import require_choice
from cpesp.model.result import Timetable

TIMETABLE_FORMATS = ("times", "durations", "lintim")
_BY_SUFFIX = {".tim": "lintim", ".sol": "durations"}


def load_timetable(path: Path, instance: EventNetwork) -> Timetable:
    return read_event_times(read_text(path), instance)


def timetable_format(path: Path, instance: EventNetwork, chosen: str | None) -> str:
    format = chosen or _BY_SUFFIX.get(path.suffix.lower(), "times")
    require_choice("timetable format", format, TIMETABLE_FORMATS)
    return format


def store_timetable(
    path: Path, instance: EventNetwork, timetable: Timetable, format: str | None = None
) -> None:
    write_text(path, event_times_text(instance, timetable, timetable_format(path, instance, format)))
