"""Symmetry: at each stop, the arrival one way and the departure the other way add up to a constant."""

from collections.abc import Iterator
from typing import NamedTuple

from cpesp.model.derived import derived
from cpesp.model.errors import InputError, quoted
from cpesp.model.numbers import Number
from cpesp.model.plan.plan import Plan
from cpesp.model.plan.services import Service
from cpesp.model.plan.stops import Call
from cpesp.model.words import listed, typed


class Symmetry(NamedTuple):
    """The times of each pair add up to twice `minute`, modulo `interval`."""

    lines: tuple[str, ...]
    minute: Number
    interval: int
    pairs: list[tuple[Call, Call]]

    def in_words(self, scale: int) -> str:
        subject = f"lines {listed(self.lines)} are" if self.lines[1:] else f"line {self.lines[0]} is"
        return f"{subject} symmetric about minute {typed(self.minute, scale)}"


@derived
def symmetries(plan: Plan) -> list[Symmetry]:
    found = []
    for out, back, minute in _opposites(plan):
        if back is not None:
            names = tuple(dict.fromkeys((out.line.name, back.line.name)))
            found.append(Symmetry(names, minute, out.interval, list(_pairs(plan, out, back))))
        elif out.line.symmetry is not None:
            raise InputError(
                f"line {quoted(out.line.name)} has a symmetry minute, but no line runs back "
                "through the same stations as often; add one, or take the key out"
            )
    return found


def lines_without_opposite(plan: Plan) -> list[str]:
    """The plan's symmetry minute says nothing about these."""
    return [out.line.name for out, back, _ in _opposites(plan) if back is None]


def _opposites(plan: Plan) -> Iterator[tuple[Service, Service | None, Number]]:
    """A line that runs one way is paired with the first that comes back, of its own route if there is one."""
    if plan.symmetry is None and all(line.symmetry is None for line in plan.lines):
        return
    waiting = [services for services in plan.services.values() if not services[0].line.asymmetric]
    while waiting:
        out, *own = waiting.pop(0)
        fitting = (
            [] if own else [each for each in waiting if not each[1:] and _comes_back(plan, out, each[0])]
        )
        if fitting:
            waiting.remove(own := min(fitting, key=lambda each: each[0].line.route != out.line.route))
        minutes = {each.line.symmetry for each in (out, *own)} - {None} or {plan.symmetry}
        if len(minutes) > 1:
            names = listed(quoted(each.line.name) for each in (out, *own))
            raise InputError(f"lines {names} are opposites, so they need the same symmetry minute")
        if (minute := minutes.pop()) is not None:
            yield out, own[0] if own else None, minute


def _comes_back(plan: Plan, out: Service, back: Service) -> bool:
    rhythm = (back.interval, back.frequency) == (out.interval, (out.frequency[1],) * 2)
    ways = [list(map(plan.station_of, each.stops)) for each in (out, back)]
    return rhythm and out.frequency == back.frequency and ways[0] == ways[1][::-1]


def _pairs(plan: Plan, out: Service, back: Service) -> Iterator[tuple[Call, Call]]:
    """Each train mirrors the one with its number, unless even spacing fixes their order."""
    last, trains = len(out.run), out.frequency[1]
    for train in range(trains):
        mirror = -train % trains if out.even and back.even else train
        for leg in range(last):
            for position, arrives in ((leg, False), (leg + 1, True)):
                yield (
                    plan.call(out, position, train + 1, arrives=arrives),
                    plan.call(back, last - position, mirror + 1, arrives=not arrives),
                )
