"""A clock face for each stop that several calls share."""

from collections.abc import Callable, Iterable, Mapping
from math import cos, sin, tau
from typing import NamedTuple

from markupsafe import Markup

from cpesp.evaluate.regularity import coinciding, headway_at
from cpesp.model.numbers import Number, in_minutes
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.stops import Call, Stop
from cpesp.model.result import Timetable
from cpesp.model.words import typed
from cpesp.reports.drawing import draw

_RIM, _INNER = 44, 30
_LONGEST_DIAL = 120


class ClockFace(NamedTuple):
    """Headways are in minutes."""

    stop: Stop
    headway: Number
    before: Number | None
    bound: Number
    face: Markup


def clocks(
    plan: Plan, timetable: Timetable, before: Timetable | None, colors: Mapping[str, str]
) -> list[ClockFace]:
    """Violations first, then the stops that changed most, then those farthest from their bound."""
    timetables = [timetable] if before is None else [timetable, before]
    running = (
        s._replace(calls=[c for c in s.calls if all(c.key in each for each in timetables)])
        for s in plan.stops
    )

    def color(call: Call) -> str:
        return colors[plan.trip_with(call.event).line.name if call.event else call.line]

    made = [_clock(stop, timetable, before, color, plan.scale) for stop in running if len(stop.calls) > 1]

    def interest(clock: ClockFace) -> tuple[bool, Number, Number]:
        gain = 0 if clock.before is None else (clock.headway - clock.before) * len(clock.stop.calls)
        return clock.headway > 0 or plan.allow_simultaneous, -gain, clock.headway - clock.bound

    return sorted(made, key=interest)


def _clock(
    stop: Stop, timetable: Timetable, before: Timetable | None, color: Callable[[Call], str], scale: int
) -> ClockFace:
    dial = stop.cycle if 60 * scale % stop.cycle and stop.cycle <= _LONGEST_DIAL * scale else 60 * scale
    clashing = {call for pair in coinciding(stop, timetable) for call in pair}

    def marks(times: Timetable, radius: int) -> list[tuple[str, str, str, bool]]:
        """One path of dots for each call, since elements are what slows a page down."""
        drawn = []
        for call in stop.calls:
            minutes = range((times[call.key] + call.offset) % call.interval, dial, call.interval)
            label = f"{call.line}: {', '.join(typed(minute, scale) for minute in minutes)}"
            drawn.append((label, color(call), dots_on_dial(minutes, dial, radius), call in clashing))
        return drawn

    headway = in_minutes(headway_at(stop, timetable), scale)
    face = draw(
        "clock.svg",
        name=stop.name,
        dial=typed(dial, scale),
        headway=headway,
        marks=marks(timetable, _RIM),
        earlier=marks(before, _INNER) if before else [],
    )
    earlier = in_minutes(headway_at(stop, before), scale) if before else None
    return ClockFace(stop, headway, earlier, in_minutes(stop.headway_bound, scale), face)


def dots_on_dial(times: Iterable[float], dial: float, radius: float) -> str:
    return "".join(
        f"M{radius * sin(tau * t / dial):.1f} {-radius * cos(tau * t / dial):.1f}h0" for t in times
    )
