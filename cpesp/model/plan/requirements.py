"""What a planner asks of single departures and arrivals (Lückerath et al. 2018)."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from attrs import field, frozen

from cpesp.model.errors import InputError, quoted, suggestion
from cpesp.model.numbers import Number
from cpesp.model.options import require_choice
from cpesp.model.plan.services import Service
from cpesp.model.plan.stops import Call
from cpesp.model.times import TIME, as_times
from cpesp.model.words import listed, typed

PRIORITY_WEIGHTS: Mapping[str, Number] = {
    "high": 1,
    "medium": Fraction(1, 4),
    "low": Fraction(1, 8),
    "prohibited": Fraction(1, 32),
}
EVENTS = ("departure", "arrival")
LOCKED = "locked in the drawing"  # the note of a requirement that `unlock` takes away


class CallWanted(NamedTuple):
    """A call as a requirement names it. `prefix` begins the keys that it was named with."""

    line: str
    stop: str
    visit: int
    towards: str | None
    arrives: bool
    train: int | None
    prefix: str

    def find(self, lines: Mapping[str, Sequence[Service]]) -> tuple[Service, int]:
        """Its direction, and its position there."""
        if self.line not in lines:
            raise InputError(f"there is no line {quoted(self.line)}{suggestion(self.line, lines)}")
        services, name = lines[self.line], f"line {quoted(self.line)}"
        services[0].line.positions(self.stop, self.visit)
        fitting = [
            (service, visits[self.visit - 1])
            for service in services
            for calls in [(at for at, stop in enumerate(service.stops) if stop == self.stop)]
            if len(visits := [at for at in calls if service.has(at, self.arrives)]) >= self.visit
        ]
        event = f"{EVENTS[self.arrives]} at {quoted(self.stop)}"
        if not fitting:
            raise InputError(
                f'{name} has no such {event}; set {self.prefix}event = "{EVENTS[not self.arrives]}"'
            )
        heading = self._heading(fitting)
        onward = listed((quoted(each.stops[min(at + 1, len(each.run))]) for each, at in fitting), "or")
        if not heading:
            raise InputError(
                f"{name} has no {event} towards {quoted(self.towards)}; set {self.prefix}towards to {onward}"
            )
        if len(heading) > 1:
            raise InputError(
                f"the {event} fits both directions of {name}; set {self.prefix}towards to {onward}"
            )
        return heading[0]

    def _heading(self, fitting: list[tuple[Service, int]]) -> list[tuple[Service, int]]:
        """The next stop decides if it can, then the terminus, then any later stop."""
        for part in (slice(1), slice(-1, None), slice(None)) if self.towards else ():
            ahead = ((each, at, each.stops[at + 1 :] or each.stops[-1:]) for each, at in fitting)
            if found := [(each, at) for each, at, stops in ahead if self.towards in stops[part]]:
                return found
        return [] if self.towards else fitting


@frozen(kw_only=True)
class Requirement:
    """`line` leaves `stop` some minutes after the line `after` or, without one, after the clock's zero."""

    line: str
    stop: str
    between: tuple[int, int] = field(converter=as_times, metadata=TIME)
    priority: str
    after: str | None = None
    after_stop: str | None = None
    visit: int = 1
    after_visit: int = 1
    wish: bool = False
    note: str | None = None
    towards: str | None = None
    after_towards: str | None = None
    event: str = EVENTS[0]
    after_event: str = EVENTS[0]
    train: int | None = None
    after_train: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.priority not in PRIORITY_WEIGHTS:
            hint = suggestion(self.priority, PRIORITY_WEIGHTS) or f"; use {', '.join(PRIORITY_WEIGHTS)}"
            raise InputError(f"there is no priority {quoted(self.priority)}{hint}")
        for event in (self.event, self.after_event):
            require_choice("event", event, EVENTS)
        others = self.after_stop, self.after_visit, self.after_towards, self.after_event, self.after_train
        if self.after is None and others != (None, 1, None, EVENTS[0], None):
            raise InputError("after_stop, after_visit and the like need a line under after")

    @property
    def prohibited(self) -> bool:
        return self.priority == "prohibited"

    def window(self, modulus: int) -> tuple[int, int]:
        """A window such as 8 to 2 wraps round."""
        low, high = self.between
        return low, high if low <= high else low + (high - low) % modulus

    def subject(self) -> tuple[CallWanted, CallWanted | None]:
        """Its own call, and the one that this comes after."""
        own = CallWanted(
            self.line, self.stop, self.visit, self.towards, self.event == EVENTS[1], self.train, ""
        )
        if self.after is None:
            return own, None
        details = self.after_visit, self.after_towards, self.after_event == EVENTS[1], self.after_train
        return own, CallWanted(self.after, self.after_stop or self.stop, *details, "after_")


class Subject(NamedTuple):
    """The minutes from `anchor`, or from the clock's zero, to `call`. Its requirements form a group."""

    call: Call
    anchor: Call | None

    @property
    def modulus(self) -> int:
        return gcd(self.call.interval, self.anchor.interval if self.anchor else 0)

    def in_words(self, minutes: str, scale: int) -> str:
        call, anchor = self
        text, modulus = f"{call.line} {_happens(call)}", typed(self.modulus, scale)
        if anchor is None:
            return f"{text} at minute {minutes} (every {modulus})"
        other = "" if (anchor.stop, anchor.arrives) == (call.stop, call.arrives) else f" {_happens(anchor)}"
        return f"{text} {minutes} minutes after {anchor.line}{other} (modulo {modulus})"


def _happens(call: Call) -> str:
    return f"{'arrives at' if call.arrives else 'leaves'} {call.stop}"
