"""A minimum cut, by pushing excess towards the nearest deficit in waves.

It runs thousands of times a second on sparse graphs, where building a library's graph takes longer than this.
"""

import numpy as np
from numpy.typing import NDArray

from cpesp.anneal.landscape import Doubles, Ints
from cpesp.runtime.jit import kernel, unsigned
from cpesp.runtime.lanes import keep_loops_rolled


@kernel
def sink_side(ends: Ints, room: Doubles, excess: Doubles) -> NDArray[np.uint32]:
    """The nodes of the least sink side. Uses up `room` and `excess`.

    Arc `a` leaves `ends[a]`, and arc `a ^ 1` is its reverse. A negative excess goes to the sink.
    """
    keep_loops_rolled()
    size = len(excess)
    first = np.zeros(size + 2, np.int32)
    for node in ends:
        first[node + 2] += 1
    first = np.cumsum(first).astype(np.uint32)
    arcs, heads = np.empty(len(ends), np.uint32), np.empty(len(ends), np.uint32)
    for arc in range(len(ends)):
        at = first[ends[arc] + 1]
        arcs[at], heads[at], first[ends[arc] + 1] = arc, ends[arc ^ 1], at + 1
    order, rank = (
        np.arange(size + 1).astype(np.uint32),
        np.zeros(size, np.int64),
    )  # by distance from a deficit
    reached, pushed = size, True
    while pushed:
        # Whoever can't reach a deficit now never will.
        count = 0
        for at in range(reached):
            node = order[at]
            order[unsigned(count)], rank[node] = node, count if excess[node] < 0 else size
            count += excess[node] < 0
        deficits, at = count, 0
        while at < count:
            node = order[unsigned(at)]
            at += 1
            for place in range(first[node], first[node + 1]):
                other = heads[place]
                new = (room[arcs[place] ^ 1] > 0) & (rank[other] == size)
                order[unsigned(count)], rank[other] = other, count if new else rank[other]
                count += new
        reached, pushed = count, False
        for at in range(reached - 1, deficits - 1, -1):
            node = order[unsigned(at)]
            if excess[node] > 0:
                pushed = True
                for place in range(first[node], first[node + 1]):
                    arc = arcs[place]
                    flow = min(excess[node], room[arc]) * (rank[heads[place]] < at)
                    room[arc] -= flow
                    room[arc ^ 1] += flow
                    excess[node] -= flow
                    excess[heads[place]] += flow
    return order[:reached]
