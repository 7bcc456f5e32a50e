"""A population of annealed timetables that exchange regions, and shrinks as the budget runs out.

Single coolings freeze into different arrangements of the lines, about 1% apart, and longer ones
don't do much better. Several short ones, recombined, do.
"""

from collections.abc import Callable
from math import inf
from operator import attrgetter
from typing import NamedTuple

from cpesp.anneal.annealer import Annealer
from cpesp.anneal.landscape import Ints
from cpesp.runtime.budget import Meter

OPERATIONS_PER_WORK = 130_000_000
_QUENCH = 0.03  # the last temperature over the cold one, and the share of work spent getting there
_STAGE_SECONDS = 1.0
_COST = attrgetter("cost")


class Breeding(NamedTuple):
    hot: float = 0.11
    warm: float = 0.018
    cold: float = 0.007
    founding_share: float = 0.45
    founder_work_per_edge: int = 2500
    child_work_per_edge: int = 600
    graft_tries: int = 8
    largest: int = 100
    fusions: int = 4


class _Member(NamedTuple):
    cost: float
    times: Ints


class Population:
    def __init__(
        self, annealer: Annealer, meter: Meter, report: Callable[[Ints], None], how: Breeding
    ) -> None:
        self._annealer, self._meter, self._report, self._how = annealer, meter, report, how
        self._best = _Member(inf, annealer.best_times)
        self._charged = annealer.work
        self.rate = float(OPERATIONS_PER_WORK)

    def evolve(self, edges: int, reserve: float) -> Ints:
        """Starts from the annealer's times, and returns the best found."""
        how, meter, annealer = self._how, self._meter, self._annealer
        members = [_Member(annealer.cost(), annealer.times.copy())]
        self._best = members[0]
        annealer.cool(how.cold, how.cold, 0)  # compiles, the first time ever, before the budget is planned
        affordable = (
            (meter.left - reserve) * how.founding_share * self.rate / (how.founder_work_per_edge * edges)
        )
        founders = int(min(affordable**0.8, how.largest)) if affordable > 1 else 0
        share = how.founding_share / founders if founders > 1 else 0.9
        length = (meter.left - reserve) * share
        for _ in range(max(founders, 1)):
            annealer.start(members[0].times)
            members.append(self.anneal(how.hot, length))
            if members[-1].cost == inf:
                annealer.raise_penalties()
        size, span = len(members), meter.left - reserve
        while (left := meter.left - reserve) > 0:
            members.sort(key=_COST)
            del members[max(2, round(size * left / span + 0.5)) :]
            host, donor = annealer.random.choice(len(members), 2, replace=False)
            annealer.start(members[host].times)
            annealer.graft(members[donor].times, how.graft_tries)
            child = self.anneal(how.warm, min(left, how.child_work_per_edge * edges / self.rate))
            child = self._fused(
                min(child, members[host], key=_COST), [max(child, members[host], key=_COST), members[donor]]
            )
            if child.cost < members[host].cost:
                members[host] = child
        return self._best.times

    def _fused(self, member: _Member, guests: list[_Member]) -> _Member:
        """A child is often better in some regions and worse in others. This keeps the better ones."""
        for turn in range(self._how.fusions):
            self._annealer.fuse(member.times, guests[turn % len(guests)].times)
            if (cost := self._annealer.cost()) < member.cost:
                member = _Member(cost, self._annealer.times.copy())
        self._consider(member)
        return member

    def _consider(self, member: _Member) -> None:
        if member.cost < self._best.cost:
            self._best = _Member(member.cost, member.times.copy())
            self._report(self._best.times)

    def anneal(self, hot: float, amount: float) -> _Member:
        """Long coolings run in stages, to follow the clock and to report on the way."""
        cold, stages = self._how.cold, int(amount / _STAGE_SECONDS) + 1
        for stage in range(stages):
            start, end = (hot * (cold / hot) ** (at / stages) for at in (stage, stage + 1))
            self._cool(start, end, amount * (1 - _QUENCH) / stages)
        self._cool(cold, cold * _QUENCH, amount * _QUENCH)
        return _Member(self._annealer.best_cost, self._annealer.best_times)

    def _cool(self, hot: float, cold: float, amount: float) -> None:
        annealer, meter = self._annealer, self._meter
        spent, work = meter.spent, annealer.work
        annealer.cool(hot, cold, amount * self.rate)
        meter.charge((annealer.work - self._charged) / OPERATIONS_PER_WORK)
        self._charged = annealer.work
        if not meter.budget.counts_work and meter.spent > spent + 0.01:
            self.rate = (self.rate + (annealer.work - work) / (meter.spent - spent)) / 2
        self._consider(_Member(annealer.best_cost, annealer.best_times))
