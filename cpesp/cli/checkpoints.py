"""Keeping `--out` up to date during a run."""

import logging
from pathlib import Path

from cpesp.formats.files.atomic import is_stream
from cpesp.formats.timetable.files import store_timetable, timetable_format
from cpesp.model.errors import InputError
from cpesp.model.instance import Instance
from cpesp.model.result import Timetable

log = logging.getLogger("cpesp")


class TimetableWriter:
    """A failed checkpoint costs a warning, not the run."""

    def __init__(self, path: Path | None, instance: Instance, format: str | None) -> None:
        self._path, self._instance = path, instance
        self._format = timetable_format(path or Path(), instance, format)
        self._written: Timetable | None = None

    def checkpoint(self, timetable: Timetable) -> None:
        if self._path and not is_stream(self._path):
            try:
                self.finish(timetable)
            except InputError as error:
                log.warning("%s", error)

    def finish(self, timetable: Timetable | None) -> None:
        if self._path and timetable is not None and timetable is not self._written:
            store_timetable(self._path, self._instance, timetable, self._format)
            self._written = timetable
