"""Many small populations, and then more work on the best families among their winners.

A large population ends in the arrangement of the lines that is easiest to find, which need not be the best.
Small ones end in many, and already rank them roughly right.
"""

from collections.abc import Sequence
from math import inf
from statistics import median

from cpesp.anneal.landscape import Ints
from cpesp.anneal.population import COST, Member, Population

_EXPLORING_SHARE = 0.4
_FEWEST, _MANY = 3, 20  # populations; beyond many, they also grow larger
_REGROWTH = 2.0  # in small populations
_PATIENCE = 2  # failures after which the best family ranks like a middling one
_KEPT = 4  # of a family, and of the families


def evolve(population: Population, reserve: float, elite: Sequence[Ints] = ()) -> list[Ints]:
    """From the annealer's times, with the elite of earlier searches or else with new populations.

    Returns the best times, and then the best of each leading family.
    """
    first, meter = population.begin(), population.meter
    exploring = max(meter.left - reserve, 0) * _EXPLORING_SHARE
    count = population.affordable(exploring) / population.how.small_population
    count = min(count, (count * _MANY) ** 0.5)
    if not elite and count < _FEWEST:
        winner = population.grow(first, meter.left - reserve)
        return [population.best.times, *[winner.times] * (winner.cost < inf)]
    if elite:
        winners = [first, *map(population.member, elite)]
    else:
        winners = _explore(population, first, meter.left - exploring, int(count))
    families: list[_Family] = []
    for winner in sorted(winners, key=COST):
        _join(population, families, winner)
    _refine(population, None if elite else first, families, reserve, _REGROWTH * exploring / max(count, 1))
    return [population.best.times, *(family.members[0].times for family in families[:_KEPT])]


class _Family:
    def __init__(self, member: Member) -> None:
        self.members, self.failures = [member], 0


def _explore(population: Population, first: Member, end: float, count: int) -> list[Member]:
    """Every third population keeps away from the best winner so far."""
    winners: list[Member] = []
    for at in range(count):
        avoided = min(winners, key=COST).times if at % 3 == 2 and population.how.aversion else None
        winners.append(population.grow(first, max(population.meter.left - end, 0) / (count - at), avoided))
    return winners


def _join(population: Population, families: list[_Family], member: Member) -> None:
    kin = next((each for each in families if population.are_akin(each.members[0].times, member.times)), None)
    if kin is None:
        families += [_Family(member)] if member.cost < inf else []
    elif all(each.cost != member.cost for each in kin.members):
        kin.failures *= member.cost > kin.members[0].cost
        kin.members = sorted([*kin.members, member], key=COST)[:_KEPT]
    families.sort(key=lambda family: family.members[0].cost)


def _refine(
    population: Population, origin: Member | None, families: list[_Family], end: float, amount: float
) -> None:
    """Families take turns by rank. Given an origin, a new population follows a turn without a new best."""
    fresh, stalled = 0, False
    while families and (left := population.meter.left - end) > 0:
        best, share = population.best, left / max(left // amount, 1)
        avoided = best.times if population.how.aversion else None
        if origin and stalled and share < left:
            fresh += 1
            _join(population, families, population.grow(origin, share, avoided if fresh % 2 else None))
            stalled = False
            continue
        leaders = [family.members[0] for family in families]
        handicap = (median(map(COST, leaders)) - leaders[0].cost) / _PATIENCE
        chosen = min(families, key=lambda family: family.members[0].cost + handicap * family.failures)
        strangers = [each for each in leaders[: 2 * _KEPT] if each is not chosen.members[0]]
        chosen.failures += 1
        winner = population.regrow(
            chosen.members, strangers, share, None if chosen is families[0] else avoided
        )
        _join(population, families, winner)
        stalled = population.best.cost >= best.cost
