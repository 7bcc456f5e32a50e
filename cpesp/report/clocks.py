"""A clock face for each stop that several calls share."""

from collections.abc import Mapping
from math import cos, sin, tau
from typing import NamedTuple

from markupsafe import Markup

from cpesp.evaluate.lineplan import coinciding, headway_at
from cpesp.model.plan.lines import FirstDepartures, LinePlan, Stop
from cpesp.report.drawing import draw

_RIM, _INNER = 44, 30
_LONGEST_DIAL = 120


class ClockFace(NamedTuple):
    stop: Stop
    headway: int
    before: int | None
    face: Markup


def clocks(
    plan: LinePlan, first: FirstDepartures, before: FirstDepartures | None, colors: Mapping[str, str]
) -> list[ClockFace]:
    """Violations first, then the stops that changed most, then those farthest from their bound."""
    made = [_clock(stop, first, before, colors) for stop in plan.stops if len(stop.calls) > 1]

    def interest(clock: ClockFace) -> tuple[bool, int, int]:
        gain = 0 if clock.before is None else (clock.headway - clock.before) * len(clock.stop.calls)
        return clock.headway > 0 or plan.allow_simultaneous, -gain, clock.headway - clock.stop.headway_bound

    return sorted(made, key=interest)


def _clock(
    stop: Stop, first: FirstDepartures, before: FirstDepartures | None, colors: Mapping[str, str]
) -> ClockFace:
    dial = stop.cycle if 60 % stop.cycle and stop.cycle <= _LONGEST_DIAL else 60
    clashing = {call for pair in coinciding(stop, first) for call in pair}

    def marks(timetable: FirstDepartures, radius: int) -> list[tuple[str, str, str, bool]]:
        """One path of dots for each call, since elements are what slows a page down."""
        drawn = []
        for call in stop.calls:
            minutes = range((timetable[call.line] + call.offset) % call.interval, dial, call.interval)
            dots = "".join(
                f"M{radius * sin(tau * m / dial):.1f} {-radius * cos(tau * m / dial):.1f}h0" for m in minutes
            )
            drawn.append(
                (f"{call.line}: {', '.join(map(str, minutes))}", colors[call.line], dots, call in clashing)
            )
        return drawn

    headway = headway_at(stop, first)
    face = draw(
        "clock.svg",
        name=stop.name,
        dial=dial,
        headway=headway,
        marks=marks(first, _RIM),
        earlier=marks(before, _INNER) if before else [],
    )
    return ClockFace(stop, headway, headway_at(stop, before) if before else None, face)
