"""What is asked of a drawing's retiming."""

from collections.abc import Mapping
from typing import NamedTuple

from cpesp.model.arrays import Floats
from cpesp.model.netzgrafik import Drawing
from cpesp.model.patterns import matching
from cpesp.model.retiming import EVERYTHING


class DrawingProblem(NamedTuple):
    """A solution has the minutes by which each of the drawing's points moves."""

    drawing: Drawing
    people: Floats  # the share of each pair of nodes
    limits: list[int | None]  # the minutes that each chain may move
    unlock: bool
    conflicts_first: bool
    delay_share: float = 0.0


def chain_limits(drawing: Drawing, given: Mapping[str, int]) -> list[int | None]:
    """The strictest named limit replaces the general one."""
    names, named = [chain.out.trainrun.aliases for chain in drawing.chains], dict[int, int]()
    for pattern, minutes in given.items():
        for at in matching(pattern, names, "train or category") if pattern != EVERYTHING else ():
            named[at] = min(named.get(at, minutes), minutes)
    return [named.get(at, given.get(EVERYTHING)) for at in range(len(names))]
