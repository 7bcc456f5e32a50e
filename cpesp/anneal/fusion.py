"""Merging two timetables: each node takes its time from one of them, chosen by a minimum cut.

With a timetable and a shifted copy of it, that finds the best set of nodes to shift together, however large
and whatever lines it cuts through.
"""

import numpy as np

from cpesp.anneal.landscape import (
    FORBIDDEN,
    OTHER,
    OWN,
    PENALTY,
    SHAPE,
    SHIFT,
    Ints,
    Landscape,
)
from cpesp.anneal.min_cut import sink_side
from cpesp.anneal.sweep import table_position
from cpesp.runtime.jit import kernel, unsigned


@kernel
def fuse(land: Landscape, times: Ints, guest: Ints, shift: int) -> None:
    """Gives `times` those of the guest's, later by `shift`, that lower the cost most.

    Both must be valid. Where a term would gain by parting its nodes either way, a cut can't express that,
    so the dearer way is overpriced. The result is therefore valid and never worse.
    """
    terms, shapes, values, weights, kinds = land.terms, land.shapes, land.values, land.weights, land.kinds
    moved = ((guest + shift) % land.periods).astype(np.int32)
    ends, room, excess, arcs = np.empty(len(terms), np.int32), np.empty(len(terms)), np.zeros(len(times)), 0
    for counted in land.counted:
        term = unsigned(counted)
        own, other, shape = (
            unsigned(terms[term, OWN]),
            unsigned(terms[term, OTHER]),
            unsigned(terms[term, SHAPE]),
        )
        if own == other:
            continue
        weight = FORBIDDEN if kinds[term] == PENALTY else np.float64(weights[term])
        kept, taken = terms[term, SHIFT] - times[other], terms[term, SHIFT] - moved[other]
        neither = weight * values[table_position(shapes, shape, times[own] + kept)]
        both = weight * values[table_position(shapes, shape, moved[own] + taken)] - neither
        only_own = weight * values[table_position(shapes, shape, moved[own] + kept)] - neither
        only_other = weight * values[table_position(shapes, shape, times[own] + taken)] - neither
        only_own, only_other = (
            max(only_own, both - only_other) if only_own > only_other else only_own,
            only_other if only_own > only_other else max(only_other, both - only_own),
        )
        # As little as possible goes to the nodes, so that little has to flow.
        on_own = min(max(both / 2, both - only_other), only_own)
        excess[own] += on_own
        excess[other] += both - on_own
        ends[arcs], room[arcs] = own, only_other - both + on_own
        ends[arcs + 1], room[arcs + 1] = other, only_own - on_own
        arcs += 2 * (room[arcs] + room[arcs + 1] > 0)
    for node in sink_side(ends[:arcs], room, excess):
        times[node] = moved[node]
