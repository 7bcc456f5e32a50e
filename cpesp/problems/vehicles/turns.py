"""Vehicles turning at terminals, as flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpesp.anneal.arrays import ints
from cpesp.anneal.landscape import Ints
from cpesp.model.circulations import Terminal
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.integrated.links import moment_of
from cpesp.runtime.jit import kernel


class Turns(NamedTuple):
    """A terminal has as many ends as starts. Both are rows of a node and an offset."""

    first: Ints
    ends: Ints  # when the vehicle is ready again
    starts: Ints


def build_turns(contracted: ContractedNetwork, terminals: Sequence[Terminal]) -> Turns:
    ends = [(contracted.place(trip.end), trip.pause) for terminal in terminals for trip in terminal.ending]
    return Turns(
        ints([0, *np.cumsum([len(terminal.ending) for terminal in terminals])]),
        ints([(node, (offset + pause) % contracted.period) for (node, offset), pause in ends]).reshape(-1, 2),
        ints([contracted.place(trip.start) for t in terminals for trip in t.starting]).reshape(-1, 2),
    )


@kernel
def match_turns(turns: Turns, times: Ints, period: int) -> tuple[int, Ints]:
    """The least idle time, and the start that follows each end. Of the best matchings it draws any."""
    following, taken, idle = np.empty(len(turns.ends), np.int32), np.zeros(len(turns.ends), np.bool_), 0
    for terminal in range(len(turns.first) - 1):
        first, last = turns.first[terminal], turns.first[terminal + 1]
        for end in first + np.random.permutation(last - first):
            ready, least = moment_of(turns.ends, times, end, period), period
            for start in range(first, last):
                wait = moment_of(turns.starts, times, start, period) - ready
                wait += period if wait < 0 else 0
                if wait < least and not taken[start]:
                    least, following[end] = wait, start
            taken[following[end]] = True
            idle += least
    return idle, following
