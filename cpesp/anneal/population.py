"""A population of annealed timetables that exchange regions, and shrinks as the budget runs out.

Single coolings freeze into different arrangements of the lines, a few percent apart, and longer ones don't do
much better. Several short ones, recombined, do. A population ends in the arrangement that is easiest to find,
which need not be the best. So if time allows, smaller ones follow that keep away from its winner.
"""

from collections.abc import Callable, Sequence
from math import inf
from operator import attrgetter
from typing import NamedTuple

from cpesp.anneal.annealer import Annealer
from cpesp.anneal.landscape import Ints
from cpesp.runtime.budget import Meter

OPERATIONS_PER_WORK = 130_000_000
_QUENCH = 0.03  # the last temperature over the cold one
_STAGE_SECONDS = 1.0
_NEAR = 0.3  # variants of one arrangement of the lines are within this distance
_ROUND = (2, 1, 1)  # the budgets of a free population, and of those that avoid its winner
_NOISY_SHARE = 0.65
_KEPT = 2
_TIMINGS, _TIMING_SECONDS = 3, 0.015  # of the rate, before anything is planned by it
_COST = attrgetter("cost")


class Breeding(NamedTuple):
    hot: float
    warm: float
    cold: float
    quench_share: float = 0.03
    founding_share: float = 0.45
    founder_work_per_edge: int = 300
    child_work_per_edge: int = 40
    graft_tries: int = 8
    largest: int = 100
    small_shifts: int = 0
    fusions: int = 0
    enough_founders: float = inf  # if more can be afforded, there are several populations
    merging_share: float = 0.1  # for breeding their winners
    # The rest needs weights that don't change with the times.
    aversion: float = 0.0
    noise: float = 0.0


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
        self._avoided: Ints | None = None
        self.rate = float(OPERATIONS_PER_WORK)

    def evolve(self, edges: int, reserve: float, elite: Sequence[Ints] = ()) -> list[Ints]:
        """Starts from the annealer's times, and breeds them with the elite or else with new founders.

        Returns the best times, and then the best few of each population.
        """
        how, meter, annealer = self._how, self._meter, self._annealer
        self._best = first = self._member(annealer.times)
        annealer.cool(how.cold, how.cold, 0)  # compiles, the first time ever, before the budget is planned
        for _ in range(_TIMINGS):
            self._cool(how.cold, how.cold, min(_TIMING_SECONDS, meter.left / 200))
        if elite:
            self._breed([first, *map(self._member, elite)], edges, reserve)
            return [self._best.times]
        rounds = round((self._affordable(edges, meter.left - reserve) / how.enough_founders) ** 0.7 / 2 - 0.2)
        merging = (meter.left - reserve) * how.merging_share * bool(rounds)
        kept = self._winners(first, _ROUND * rounds or (1,), edges, reserve + merging)
        if merging and kept[1:]:
            self._breed(list(kept), edges, reserve)
        return [self._best.times, *(each.times for each in kept)]

    def _winners(self, first: _Member, shares: Sequence[int], edges: int, end: float) -> list[_Member]:
        """The best few of one population for each share."""
        winners: list[list[_Member]] = []
        for at, share in enumerate(shares):
            amount, turn = max(self._meter.left - end, 0) * share / sum(shares[at:]), at % len(_ROUND)
            self._avoided = winners[-turn][0].times if turn and self._how.aversion else None
            own_end = self._meter.left - amount
            winners.append(self._breed(self._founded(first, edges, amount), edges, own_end)[:_KEPT])
        self._avoided = None
        return [each for some in winners for each in some if each.cost < inf]

    def _member(self, times: Ints) -> _Member:
        self._annealer.start(times)
        return _Member(self._annealer.cost(), self._annealer.times.copy())

    def _affordable(self, edges: int, amount: float) -> float:
        return (
            max(amount, 0) * self._how.founding_share * self.rate / (self._how.founder_work_per_edge * edges)
        )

    def _founded(self, first: _Member, edges: int, amount: float) -> list[_Member]:
        how, annealer = self._how, self._annealer
        count = int(min(self._affordable(edges, amount) ** 0.8, how.largest))
        length, members = amount * (how.founding_share / count if count > 1 else 0.9), []
        for _ in range(max(count, 1)):
            annealer.start(first.times)
            members.append(self.anneal(how.hot, length))
            if members[-1].cost == inf:
                annealer.raise_penalties()
        away = [each for each in members if self._is_away(each)]
        return away if self._avoided is not None and away[1:] else [first, *members]

    def _breed(self, members: list[_Member], edges: int, end: float) -> list[_Member]:
        how, meter, annealer = self._how, self._meter, self._annealer
        size, span = len(members), meter.left - end
        while (left := meter.left - end) > 0:
            members.sort(key=_COST)
            del members[max(2, round(size * left / span + 0.5)) :]
            host, donor = annealer.random.choice(len(members), 2, replace=False)
            annealer.start(members[host].times)
            annealer.graft(members[donor].times, how.graft_tries)
            length = min(left, how.child_work_per_edge * edges / self.rate)
            child = self.anneal(how.warm, length, how.noise * annealer.random.uniform(0.3, 1))
            child = self._fused(child, [members[host], members[donor]])
            if child.cost < members[host].cost and self._is_away(child):
                members[host] = child
        return sorted(members, key=_COST)

    def _is_away(self, member: _Member) -> bool:
        return self._avoided is None or self._annealer.distance(member.times, self._avoided) > _NEAR

    def _fused(self, child: _Member, parents: list[_Member]) -> _Member:
        """A child is often better in some regions and worse in others. This keeps the better ones."""
        if not self._how.fusions or any(each.cost == inf for each in (child, *parents)):
            return child
        self._annealer.start(child.times)
        for turn in range(self._how.fusions):
            self._annealer.fuse(parents[turn % 2].times)
        self._consider(child := min(child, self._member(self._annealer.times), key=_COST))
        return child

    def _consider(self, member: _Member) -> None:
        if member.cost < self._best.cost:
            self._best = _Member(member.cost, member.times.copy())
            self._report(self._best.times)

    def anneal(self, hot: float, amount: float, noise: float = 0.0) -> _Member:
        how, annealer = self._how, self._annealer
        quench = amount * how.quench_share
        amount -= quench
        if noise or self._avoided is not None:
            between = how.cold * (hot / how.cold) ** (1 - _NOISY_SHARE)
            with annealer.reweighted(noise, self._avoided, how.aversion * annealer.random.random()):
                self._cool_in_stages(hot, between, amount * _NOISY_SHARE, true=False)
            hot, amount = between, amount * (1 - _NOISY_SHARE)
        self._cool_in_stages(hot, how.cold, amount)
        with annealer.quenching():
            self._cool(how.cold, how.cold * _QUENCH, quench)
        found = _Member(annealer.best_cost, annealer.best_times)
        if how.small_shifts and found.cost < inf:
            annealer.start(found.times)
            annealer.shift_best_sets(how.small_shifts, 1)
            found = min(found, self._member(annealer.times), key=_COST)
        self._consider(found)
        return found

    def _cool_in_stages(self, hot: float, cold: float, amount: float, true: bool = True) -> None:
        """So that long coolings follow the clock, and report on the way if their costs are true."""
        stages = int(amount / _STAGE_SECONDS) + 1
        for stage in range(stages):
            start, end = (hot * (cold / hot) ** (at / stages) for at in (stage, stage + 1))
            self._cool(start, end, amount / stages)
            if true:
                self._consider(_Member(self._annealer.best_cost, self._annealer.best_times))

    def _cool(self, hot: float, cold: float, amount: float) -> None:
        annealer, meter = self._annealer, self._meter
        spent, work = meter.spent, annealer.work
        annealer.cool(hot, cold, amount * self.rate)
        meter.charge((annealer.work - self._charged) / OPERATIONS_PER_WORK)
        self._charged = annealer.work
        if not meter.budget.counts_work and meter.spent > spent + 0.01:
            self.rate = (self.rate + (annealer.work - work) / (meter.spent - spent)) / 2
