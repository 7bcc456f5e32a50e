"""Whether delay grows from period to period, and the cycle that makes it grow.

Comparing each cycle's mean delay with its buffers would miss cycles that are unstable only together. So the
last delay of a very long run is traced back: in a stable timetable, the trace soon ends at a punctual event.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from cpesp.evaluate.delays import operation as o
from cpesp.evaluate.delays.propagation import Propagation

_MOST_PERIODS, _FEWEST_PERIODS, _MOST_EVENTS = 4000, 60, 4_000_000


def unstable_cycle(
    day: o.Operation, spreading: Propagation, random: np.random.Generator
) -> dict[str, Any] | None:
    if day.period == o.ONE_DAY:
        return None
    periods = min(max(_MOST_EVENTS // len(day.time), _FEWEST_PERIODS), _MOST_PERIODS)
    (delays, causes), arcs = spreading.sample(random, periods), spreading.arcs
    turn, event, trace = periods - 1, int(delays[-1].argmax()), []
    while turn >= periods // 2:
        if not delays[turn, event]:
            return None
        trace.append(arc := int(causes[turn, event]))
        turn, event = turn - arcs.turns[arc], arcs.tail[arc]
    growth = (delays[-1].max() - delays[turn, event]) / (periods - 1 - turn)
    cycles = Counter(_cycles(trace[::-1], arcs.tail.tolist(), arcs.head.tolist()))
    if growth <= 0 or not cycles:
        return None
    cycle = list(
        max(cycles, key=lambda c: ((arcs.mean[list(c)] - arcs.buffer[list(c)]).sum() > 0, cycles[c] * len(c)))
    )
    return {
        "growth_per_period": float(growth / day.per_minute),
        "mean_delay": float(arcs.mean[cycle].sum() / day.per_minute),
        "buffers": float(arcs.buffer[cycle].sum() / day.per_minute),
        "cycle": list(_in_words(day, spreading, cycle)),
    }


def _cycles(walk: list[int], tails: list[int], heads: list[int]) -> Iterator[tuple[int, ...]]:
    """Each starts with its least arc."""
    path, reached = list[int](), dict[int, int]()
    for arc in walk:
        reached[tails[arc]] = len(path)
        path.append(arc)
        if (start := reached.get(heads[arc])) is not None:
            cycle, path = path[start:], path[:start]
            for each in cycle:
                del reached[tails[each]]
            first = cycle.index(min(cycle))
            yield (*cycle[first:], *cycle[:first])


def _in_words(day: o.Operation, spreading: Propagation, cycle: list[int]) -> Iterator[str]:
    arcs, kinds = spreading.arcs, spreading.kinds
    start = next((at + 1 for at, arc in enumerate(cycle) if kinds[arc] > o.DWELL), 0)
    for kind, steps in groupby(cycle[start:] + cycle[:start], key=lambda arc: max(kinds[arc], o.DWELL)):
        own = list(steps)
        ends = arcs.tail[own[0]], arcs.head[own[-1]]
        origin, goal = (day.places[day.place[event]] for event in ends)
        line = day.lines[day.line[ends[0]]][0]
        yield f"{line} from {origin} to {goal}" if kind == o.DWELL else f"{o.KINDS[kind]} at {goal}"
