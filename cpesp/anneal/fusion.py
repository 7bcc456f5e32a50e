"""Merging two timetables: each block takes its times from one of them."""

import numpy as np

from cpesp.anneal.landscape import BASE, MODULUS, OTHER, OWN, PENALTY, SHAPE, SHIFT, Doubles, Ints, Landscape
from cpesp.runtime.jit import kernel

_BROKEN = 30.0  # a broken edge, in the scale of a block
_SWEEPS = 40


@kernel
def fuse(land: Landscape, host: Ints, guest: Ints, scale: float) -> Ints:
    """The guest is shifted to agree with the host at a random node. The result is no worse than the host."""
    blocks, pivot = len(land.first_member) - 1, np.random.randint(len(host))
    moved = ((guest + host[pivot] - guest[pivot]) % land.periods).astype(np.int32)
    gains, ties = np.zeros(blocks), np.zeros((blocks, blocks), np.float32)
    for term in land.counted:
        own, other = land.terms[term, OWN], land.terms[term, OTHER]
        one, two = land.block_of[own], land.block_of[other]
        neither = _cost(land, term, host[own] - host[other], scale)
        both = _cost(land, term, moved[own] - moved[other], scale)
        if one == two:
            gains[one] += both - neither
            continue
        first = _cost(land, term, moved[own] - host[other], scale)
        second = _cost(land, term, host[own] - moved[other], scale)
        gains[one] += first - neither
        gains[two] += second - neither
        ties[one, two] += both + neither - first - second
        ties[two, one] = ties[one, two]
    taken = _choose(gains, ties, scale)
    fused = host.copy()
    for node in range(len(host)):
        if taken[land.block_of[node]]:
            fused[node] = moved[node]
    return fused


@kernel
def _cost(land: Landscape, term: int, difference: int, scale: float) -> float:
    shape = land.terms[term, SHAPE]
    value = land.values[
        land.shapes[shape, BASE] + (difference + land.terms[term, SHIFT]) % land.shapes[shape, MODULUS]
    ]
    return np.float64(value) * (_BROKEN * scale if land.kinds[term] == PENALTY else land.weights[term])


@kernel
def _choose(changes: Doubles, ties: np.ndarray, scale: float) -> np.ndarray:
    """Short annealings of the yes-or-no choices, from all of one and from all of the other."""
    taken, total = np.zeros(len(changes), np.bool_), 0.0
    best, least = taken.copy(), 0.0
    for start in range(4):
        for sweep in range(-1, _SWEEPS):
            temperature = scale * 0.05 * 0.01 ** (sweep / _SWEEPS)
            for block in range(len(changes)):
                sign = -1 if taken[block] else 1
                if (
                    (taken[block] != start % 2)
                    if sweep < 0
                    else sign * changes[block] < temperature * np.random.exponential()
                ):
                    total, taken[block] = total + sign * changes[block], not taken[block]
                    for other in range(len(changes)):
                        changes[other] += sign * ties[block, other]
            if total < least:
                best, least = taken.copy(), total
    return best
