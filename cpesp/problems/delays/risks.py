"""What a connection is expected to cost beside its planned time, as a function of its buffer."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from cpesp.evaluate.delays.from_instance import instance_operation
from cpesp.evaluate.delays.propagation import Propagation
from cpesp.evaluate.delays.simulation import randomness
from cpesp.evaluate.instance import running_network
from cpesp.model.arrays import Floats
from cpesp.model.delays import Delays
from cpesp.model.instance import Instance
from cpesp.model.network import Activity, EventNetwork
from cpesp.model.one_period import in_one_period
from cpesp.model.passengers import TRANSFER
from cpesp.model.result import Timetable

_SAMPLES = 300
_STEPS_PER_DOUBLING = 3  # few different tables are enough


class Risk(NamedTuple):
    """With a buffer b, a passenger loses `loss * exp(-b / reach)` on average."""

    loss: float
    reach: float


def connection_risks(instance: Instance, timetable: Timetable, delays: Delays) -> dict[int, Risk]:
    """By activity of the network in one period. The delays are those that this timetable would have."""
    whole, day = in_one_period(instance).network, instance_operation(instance, timetable)
    at = {event.id: at for at, event in enumerate(running_network(instance, timetable)[0].events)}
    changes = [a for a in whole.activities if a.kind == TRANSFER and a.tail in at and a.head in at]
    tails, heads = np.array([(at[a.tail], at[a.head]) for a in changes], np.int64).reshape(-1, 2).T
    spreading, random = Propagation(day, delays), randomness(delays)
    later, excess, count = np.zeros(len(changes)), np.zeros(len(changes)), 0
    while count < _SAMPLES:
        # From two days, since the trains that hold each other up will change with the timetable.
        for feeders, onward in zip(*(spreading.sample(random)[0][spreading.counted] for _ in range(2))):
            difference = np.maximum(feeders[tails] - onward[heads], 0)
            later, excess, count = later + (difference > 0), excess + difference, count + 1
    losses = _rounded(later / count * next_chances(whole, changes))
    reaches = _rounded(np.clip(excess / np.maximum(later, 1), 0.2, day.period))
    return {
        a.id: Risk(loss, reach) for a, loss, reach in zip(changes, losses.tolist(), reaches.tolist()) if loss
    }


def next_chances(network: EventNetwork, changes: list[Activity]) -> Floats:
    """The time that a miss costs: between the line's own interval and that of all trains to the next stop."""
    events = {event.id: event for event in network.events}
    goal = {a.tail: events[a.head].stop for a in network.activities if a.kind == "drive"}
    ways = Counter((events[id].stop, stop) for id, stop in goal.items())
    lines = Counter((events[id].stop, stop, events[id].line) for id, stop in goal.items())
    onward = ((events[a.head], goal.get(a.head, "")) for a in changes)
    return np.array(
        [e.period / max(ways[e.stop, to] * lines[e.stop, to, e.line], 1) ** 0.5 for e, to in onward]
    )


def _rounded(values: Floats) -> Floats:
    steps = np.round(_STEPS_PER_DOUBLING * np.log2(np.maximum(values, 1e-9)))
    return np.where(values > 0, 2 ** (steps / _STEPS_PER_DOUBLING), 0)
