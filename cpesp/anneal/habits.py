"""What the timetables of a search have in common: which tight edges ever stretch, and how alike two are."""

import numpy as np
from numpy.typing import NDArray

from cpesp.anneal.landscape import BASE, LOOSE, MODULUS, TIGHT, Floats, Ints, Landscape
from cpesp.anneal.sweep import term_position
from cpesp.runtime.jit import kernel

FIRST_GUESS = 0.15  # of how often a tight term is stretched
_LEARNING = 0.005
_LEAST_FREEDOM, _FREEDOM_PER_USE = 0.05, 4.0
_SAME_WITHIN = 15  # a difference counts as unchanged within this part of its modulus


@kernel
def stiffen(land: Landscape, times: Ints, stretched: Floats) -> None:
    """Most stops last their least time in every good timetable. A move that keeps them so is twice as fast.

    `stretched` keeps the running share for each term. One that is stretched now is never stiff.
    """
    for term in land.counted:
        if land.kinds[term] == TIGHT:
            now = land.values[term_position(land.terms, land.shapes, times, term)] > 0
            stretched[term] += _LEARNING * (now - stretched[term])
            freedom = 1.0 if now else _LEAST_FREEDOM + _FREEDOM_PER_USE * stretched[term]
            land.stiffness[term] = land.stiffness[land.twins[term]] = max(1 - freedom, 0)


def distance(land: Landscape, one: Ints, two: Ints) -> float:
    """The share of the pull between blocks that is on terms where the two differ clearly."""
    blocks = land.block_of[land.terms[land.counted, :2]]
    loose = land.counted[(land.kinds[land.counted] == LOOSE) & (blocks[:, 0] != blocks[:, 1])]
    (own, other, shape, _), moved, pulls = land.terms[loose].T, one - two, land.pulls[loose]
    moduli = land.shapes[shape, MODULUS]
    change = (moved[own] - moved[other]) % moduli
    return float(pulls @ (_SAME_WITHIN * np.minimum(change, moduli - change) > moduli) / (pulls.sum() or 1))


def well_served(land: Landscape, times: Ints) -> NDArray[np.bool_]:
    """The loose terms that cost far less than they would by chance."""
    own, other, shape, shift = land.terms.T
    places = land.shapes[shape, BASE] + (times[own] - times[other] + shift) % land.shapes[shape, MODULUS]
    return (land.kinds == LOOSE) & (land.values[places] < land.pulls / land.weights / 4)
