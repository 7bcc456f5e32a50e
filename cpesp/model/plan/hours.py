"""A periodic timetable over a stretch of the day."""

from typing import NamedTuple

from cpesp.model.plan.lines import Line


class Hours(NamedTuple):
    """Minutes since midnight. The end is not included, and may be past 24:00."""

    start: int
    end: int

    def __str__(self) -> str:
        return f"{clock(self.start)} to {clock(self.end)}"


def clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def line_starts(line: Line, first: int, hours: Hours) -> range:
    """A first departure counts from midnight."""
    return range(hours.start + (first - hours.start) % line.interval, hours.end, line.interval)
