"""How late each event is in each period, given the runs' own delays."""

from math import ceil
from typing import NamedTuple

import numpy as np

from cpesp.evaluate.delays import operation as o
from cpesp.model.arrays import Floats, Ints
from cpesp.model.delays import Delays
from cpesp.runtime.jit import lean

_MARGIN_HOURS, _LEAST_MARGIN = 8, 2  # before and after the periods that count, for trips that are under way
_NO_LIMIT = 1e18


class Spreading(NamedTuple):
    """The arcs, each after all that lead to its tail within a period."""

    tail: Ints
    head: Ints
    turns: Ints  # the ends of periods that it crosses
    buffer: Floats
    mean: Floats
    draw: Ints  # the legs of a run between two stops share one
    draw_turns: Ints  # since that run began
    limit: Floats  # it passes on no delay above this


@lean
def propagate(arcs: Spreading, draws: Floats, delays: Floats, causes: Ints) -> None:
    """`draws` have the mean 1. `causes` gets the arc that decides each delay, where there is one."""
    for turn in range(len(delays)):
        delays[turn] = 0
        for arc in range(len(arcs.tail)):
            late = (
                arcs.mean[arc] * draws[max(turn - arcs.draw_turns[arc], 0), arcs.draw[arc]] - arcs.buffer[arc]
            )
            if turn >= arcs.turns[arc]:
                late += delays[turn - arcs.turns[arc], arcs.tail[arc]]
            if delays[turn, arcs.head[arc]] < late <= arcs.limit[arc]:
                delays[turn, arcs.head[arc]], causes[turn, arcs.head[arc]] = late, arc


def event_order(time: Ints, arcs: Ints) -> Ints:
    """By time, and along the arcs that take none. A circle of those is cut anywhere."""
    tail, head = arcs[arcs[:, o.DURATION] == 0][:, [o.TAIL, o.HEAD]].T
    depth = np.zeros(len(time), np.int64)
    for _ in range(np.bincount(np.unique(time[tail], return_inverse=True)[1], minlength=1).max()):
        if (depth[head] > depth[tail]).all():
            break
        np.maximum.at(depth, head, depth[tail] + 1)
    return np.lexsort((depth, time))


class Propagation:
    """`counted` are the periods of a day. Where the plan is tighter than the least time, it has no buffer."""

    def __init__(self, day: o.Operation, delays: Delays) -> None:
        rank = np.argsort(event_order(day.time, day.arcs))
        turns = (day.time[day.arcs[:, o.TAIL]] + day.arcs[:, o.DURATION]) // day.period
        draw, draw_turns = _draws(day.arcs, turns)
        order = np.argsort(rank[day.arcs[:, o.HEAD]], kind="stable")
        tail, head, duration, least, self.kinds = day.arcs[order].T.copy()
        percent = np.array(
            [delays.by_line.get(line, delays.percent) for line in range(len(day.lines))], float
        )
        self.arcs = Spreading(
            tail,
            head,
            turns[order],
            np.maximum(duration - least, 0).astype(float),
            (self.kinds == o.RUN) * least * percent[day.line[tail]] / 100,
            draw[order],
            draw_turns[order],
            np.where(self.kinds == o.HOLD, delays.wait * day.per_minute, _NO_LIMIT),
        )
        hour = 60 * day.per_minute / day.period
        margin = 0 if day.period == o.ONE_DAY else max(ceil(_MARGIN_HOURS * hour), _LEAST_MARGIN)
        self.counted = slice(margin, margin + (ceil(delays.hours * hour) if margin else 1))
        self._size = len(day.time), int(draw.max(initial=0)) + 1

    def sample(self, random: np.random.Generator, periods: int = 0) -> tuple[Floats, Ints]:
        """The delays and their causes, by period and event: for a day with its margins, or for so long."""
        periods = periods or self.counted.start + self.counted.stop
        delays, causes = np.empty((periods, self._size[0])), np.empty((periods, self._size[0]), np.int32)
        propagate(self.arcs, random.standard_exponential((periods, self._size[1])), delays, causes)
        return delays, causes


def _draws(arcs: Ints, turns: Ints) -> tuple[Ints, Ints]:
    runs = np.flatnonzero(arcs[:, o.KIND] == o.RUN)
    draw, draw_turns = np.zeros_like(turns), turns.copy()
    draw[runs] = np.arange(len(runs))
    passing = runs[np.isin(arcs[runs, o.TAIL], arcs[runs, o.HEAD])]
    into = dict(zip(arcs[runs, o.HEAD].tolist(), runs.tolist())) if len(passing) else {}
    for arc in passing.tolist():
        seen = [arc]
        while (before := into.get(arcs[seen[-1], o.TAIL], arc)) not in seen:
            seen.append(before)
        draw[arc], draw_turns[arc] = np.searchsorted(runs, seen[-1]), turns[seen].sum()
    return draw, draw_turns
