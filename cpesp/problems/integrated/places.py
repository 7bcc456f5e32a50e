"""The search knows only rules between two times.

So trains keep their platforms, or their order, for a while.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

from attrs import evolve

from cpesp.graph.joint import Capacity, Stay
from cpesp.model.platforms import assign_platforms, occupied_time
from cpesp.problems.integrated.contracted import ALWAYS, ContractedNetwork, Restriction, link_between

_FREE_EVERY = 3  # jobs; one that keeps nothing does better where there is room to spare


def with_places_kept(contracted: ContractedNetwork, solution: Sequence[int], seed: int) -> ContractedNetwork:
    period, rules = contracted.period, list[Restriction]()
    for capacity in contracted.rules if seed % _FREE_EVERY else ():
        if not isinstance(capacity, Capacity):
            continue
        stays = tuple(
            stay._replace(offset=stay.offset + turn, end_offset=stay.end_offset + turn, interval=period)
            for stay in capacity.among(partial(contracted.runs, solution=solution)).stays
            for turn in range(0, period, stay.interval)
        )
        standing = capacity._replace(stays=stays).occupations(solution)
        numbers = assign_platforms(standing, capacity.limit, period, seed) or [0] * len(stays)
        for a, b in combinations(range(len(stays)), 2):
            if numbers[a] == numbers[b] and not standing[a].overlaps(standing[b], period):
                rules += _apart(contracted, stays[a], stays[b], capacity.clearance)
    return (
        evolve(contracted, restrictions=list(dict.fromkeys([*contracted.restrictions, *rules])))
        if rules
        else contracted
    )


def _apart(contracted: ContractedNetwork, one: Stay, two: Stay, clearance: int) -> Iterator[Restriction]:
    period, trains = contracted.period, {contracted.train_of[stay.node] for stay in (one, two)} - {ALWAYS}
    first, second = (occupied_time(stay.least, clearance) for stay in (one, two))
    bounds = [((one.node, one.offset), two, first, period - second)]
    for early, late in ((one, two), (two, one)):
        if early.width:
            bounds.append(
                ((early.end, early.end_offset), late, clearance, period - clearance - one.least - two.least)
            )
    for tail, head, low, high in bounds:
        if tail[0] != head.node and high - low < period - 1:
            link = link_between(tail, (head.node, head.offset), low, period)
            yield Restriction(link, high - low, tuple(sorted(trains)), False)
