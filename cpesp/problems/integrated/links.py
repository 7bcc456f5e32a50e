"""Links and places of a contracted network, as the arrays that kernels read."""

import numpy as np

from cpesp.anneal.landscape import Ints
from cpesp.runtime.jit import inlined, kernel

FAR = 1e20
TAIL, HEAD, SHIFT = range(3)  # columns of `links`
NODE, OFFSET = range(2)  # columns of `places`
RISING, FALLING, SQUARE, FADING = range(4)  # the first shapes of the frame; one fades for each reach
FADING_FROM = 1000


@kernel
def link_slacks(links: Ints, times: Ints, period: int) -> Ints:
    slacks = np.empty(len(links), np.int32)
    for link in range(len(links)):
        slack = times[links[link, HEAD]] - times[links[link, TAIL]] - links[link, SHIFT]
        slack += period if slack < 0 else 0
        slacks[link] = slack + (period if slack < 0 else 0)
    return slacks


@inlined
def moment_of(places: Ints, times: Ints, event: int, period: int) -> int:
    moment = times[places[event, NODE]] + places[event, OFFSET]
    return moment - period if moment >= period else moment
