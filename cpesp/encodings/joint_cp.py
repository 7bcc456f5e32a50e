"""Capacities, platforms and symmetry for CP-SAT. See encodings/capacities.md."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from cpesp.encodings.cp_model import Expression
from cpesp.graph.joint import Capacity, JointRule, Mirror, Stay
from cpesp.model.platforms import occupied_time

_MOST_TURNS = 1 << 24  # presolve narrows it


class Leeway(NamedTuple):
    """For repairs: whether the rule is kept, and by how much a capacity is raised, up to `most_added`."""

    kept: Any = True
    added: Expression = 0
    most_added: int = 0


def remainder(model: CpModel, value: Expression, modulus: int, most: int | None = None) -> IntVar:
    rest = model.new_int_var(0, modulus - 1 if most is None else min(most, modulus - 1), "")
    model.add(value == rest + modulus * model.new_int_var(-_MOST_TURNS, _MOST_TURNS, ""))
    return rest


def add_rule(
    model: CpModel,
    times: Sequence[Expression],
    rule: JointRule,
    running: Mapping[int, IntVar] | None = None,
    leeway: Leeway | None = None,
) -> None:
    """`running` has a literal for each node whose train is optional."""
    leeway = leeway or Leeway()
    if isinstance(rule, Mirror):
        for one, two, total in rule.sums:
            off = remainder(model, times[one] + times[two] - 2 * times[rule.clock] - total, rule.modulus)
            model.add(off == 0).only_enforce_if(leeway.kept)
        return
    stays = [_Standing(model, times, rule, s, (running or {}).get(s.node, leeway.kept)) for s in rule.stays]
    intervals = [interval for stay in stays for interval in stay.intervals(stay.present)]
    model.add_cumulative(intervals, [1] * len(intervals), rule.limit + leeway.added)
    if rule.numbered:
        _add_platforms(model, rule, stays, leeway)


class _Standing:
    def __init__(
        self, model: CpModel, times: Sequence[Expression], capacity: Capacity, stay: Stay, present: Any
    ) -> None:
        self._model, self.present, interval = model, present, stay.interval
        self.shortest, longest = (
            occupied_time(stay.least + more, capacity.clearance) for more in (0, stay.width)
        )
        self._start, self._length = remainder(model, times[stay.node] + stay.offset, interval), None
        if stay.width:
            late = times[stay.end] + stay.end_offset - self._start - stay.least
            self._length = model.new_int_var(self.shortest, longest, "")
            model.add(self._length >= stay.least + capacity.clearance + remainder(model, late, interval))
            self._end = model.new_int_var(0, interval + longest, "")
            model.add(self._end == self._start + self._length)
        # Back before the cycle's start, as far as they can reach into it.
        self._turns = range(-((longest + interval - 2) // interval) * interval, capacity.cycle, interval)

    def intervals(self, present: Any) -> list[Any]:
        model, start = self._model, self._start
        if self._length is None:
            return [
                model.new_optional_fixed_size_interval_var(start + t, self.shortest, present, "")
                for t in self._turns
            ]
        return [
            model.new_optional_interval_var(start + t, self._length, self._end + t, present, "")
            for t in self._turns
        ]


def _add_platforms(model: CpModel, capacity: Capacity, stays: list[_Standing], leeway: Leeway) -> None:
    """The first train takes the first platform, the second one of the first two, and so on."""
    count = min(capacity.limit + leeway.most_added, len(stays))
    takes = [[model.new_bool_var("") for _ in range(min(at + 1, count))] for at in range(len(stays))]
    for stay, own in zip(stays, takes):
        model.add(LinearExpr.sum(own) == stay.present)
    for number in range(count):
        users = [(stay, own[number]) for stay, own in zip(stays[number:], takes[number:])]
        model.add_no_overlap(interval for stay, taken in users for interval in stay.intervals(taken))
        model.add(LinearExpr.sum([stay.shortest * taken for stay, taken in users]) <= capacity.cycle)
        for _, taken in users if number >= capacity.limit else ():
            model.add(leeway.added > number - capacity.limit).only_enforce_if(taken)
