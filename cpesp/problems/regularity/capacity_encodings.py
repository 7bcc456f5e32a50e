"""A stop's capacity for CP-SAT and for SAT. See encodings/capacities.md."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cpesp.encodings.order import OrderEncoding
from cpesp.problems.regularity.capacity import Capacity

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar


def add_circular_cumulative(model: "CpModel", times: Sequence["IntVar"], capacity: Capacity) -> None:
    """Stays are repeated back before the cycle's start, as far as they can reach into it."""
    intervals = []
    for node, offset, minutes, interval in capacity.stays:
        start = model.new_int_var(0, interval - 1, "")
        model.add(times[node] + offset % interval == start + interval * model.new_bool_var(""))
        for turn in range(-((minutes + interval - 2) // interval) * interval, capacity.cycle, interval):
            intervals.append(model.new_fixed_size_interval_var(start + turn, minutes, ""))
    model.add_cumulative(intervals, [1] * len(intervals), capacity.limit)


def add_cardinalities(encoding: OrderEncoding, capacity: Capacity) -> None:
    """A variable for each line and minute says that one more of its vehicles than always stands there."""
    from pysat.card import CardEnc

    room, standing = capacity.limit, []
    for node, offset, minutes, interval in capacity.stays:
        room -= minutes // interval
        standing.append([encoding.new_variable() for _ in range(interval)])
        for time in range(encoding.periods[node]):
            elsewhere = [encoding.at_most(node, time - 1), -encoding.at_most(node, time)]
            covered = range(time + offset, time + offset + minutes % interval)
            encoding.add(*([*elsewhere, standing[-1][minute % interval]] for minute in covered))
    if room < 0:
        encoding.add([encoding.at_most(0, -1)])
    for minute in range(capacity.cycle if room >= 0 else 0):
        counter = CardEnc.atmost([line[minute % len(line)] for line in standing], room, encoding.variables)
        encoding.variables = max(encoding.variables, counter.nv)
        encoding.add(*counter.clauses)
