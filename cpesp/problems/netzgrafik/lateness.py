"""The mean delay at each point, roughly.

Each is taken as exponential, so a buffer leaves a known part of it.
"""

import numpy as np

from cpesp.anneal.landscape import Floats, Ints
from cpesp.problems.netzgrafik.layout import FIRST, HEADWAY, INTERVAL, LEAST, SIZE, TURNAROUND, Rules
from cpesp.runtime.jit import lean

_LAPS = 3  # of each chain, since delay builds up through tight turnarounds
_NEGLIGIBLE = 5  # a buffer of so many times the mean


@lean
def _beyond(late: float, buffer: float) -> float:
    return 0.0 if buffer >= _NEGLIGIBLE * late else late * np.exp(-buffer / late) if buffer > 0 else late


@lean
def _along_chains(rules: Rules, times: Ints, share: float, lateness: Floats, knock_on: Floats) -> None:
    points = rules.points
    for chain in rules.chains:
        late, size = 0.0, chain[SIZE]
        for lap in range(2 * _LAPS):
            first, other = chain[FIRST] + lap % 2 * size, chain[FIRST] + (1 - lap % 2) * size
            for point in range(first, first + size):
                late += share * points[point, LEAST] * (point % 2)
                if point > first:
                    late = _beyond(late, float(times[point] - times[point - 1] - points[point, LEAST]))
                late += knock_on[point] * knock_on[point] / (knock_on[point] + late + 1e-9)
                lateness[point] = late
            spare = (times[other] - times[first + size - 1] - chain[TURNAROUND]) % chain[INTERVAL]
            late = _beyond(late, float(spare)) * (chain[TURNAROUND] >= 0)


@lean
def expect_delays(rules: Rules, times: Ints, share: float, lateness: Floats, knock_on: Floats) -> None:
    """`knock_on` is scratch space, for what the train ahead passes on."""
    knock_on[:] = 0
    _along_chains(rules, times, share, lateness, knock_on)
    for chain in range(len(rules.chains)):
        for pair in rules.pairs[rules.first_pair[chain] : rules.first_pair[chain + 1]]:
            for side in (0, 2):
                if pair[side + 1] == chain:
                    own, ahead, other = pair[side], pair[2 - side], rules.chains[pair[3 - side]]
                    gap = (times[own] - times[ahead]) % min(other[INTERVAL], rules.chains[chain, INTERVAL])
                    for end in (0, 1):
                        apart = gap + end * (times[own + 1] - times[own] - times[ahead + 1] + times[ahead])
                        passed = _beyond(float(lateness[ahead + end]), float(apart - other[HEADWAY]))
                        knock_on[own + end] = max(knock_on[own + end], passed)
    _along_chains(rules, times, share, lateness, knock_on)
