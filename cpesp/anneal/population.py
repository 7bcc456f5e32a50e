"""A population of annealed timetables that exchange regions, and shrinks as the budget runs out.

Single coolings freeze into different arrangements of the lines, a few percent apart, and longer ones don't do
much better. Several short ones, recombined, do.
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
_NOISY_SHARE = 0.65
_NEAR = 0.15  # variants of one arrangement of the lines are within this distance
_REHEATING = 1.75, 2.5  # times the warm temperature; that keeps an arrangement, but few of its details
_STRANGERS_SHARE = 0.25
_TIMINGS, _TIMING_SECONDS = 3, 0.015  # of the rate, before anything is planned by it
COST = attrgetter("cost")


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
    small_population: float = inf  # in founders; if several such can be afforded, there are families
    # The rest needs weights that don't change with the times.
    aversion: float = 0.0
    noise: float = 0.0


class Member(NamedTuple):
    cost: float
    times: Ints


class Population:
    """`size` is what the work of a founder and of a child is counted by."""

    def __init__(
        self, annealer: Annealer, meter: Meter, report: Callable[[Ints], None], how: Breeding, size: int
    ) -> None:
        self._annealer, self.meter, self._report, self.how, self._size = annealer, meter, report, how, size
        self.best = Member(inf, annealer.best_times)
        self.random = annealer.random
        self._charged = annealer.work
        self._avoided: Ints | None = None
        self.rate = float(OPERATIONS_PER_WORK)

    def begin(self) -> Member:
        """With the annealer's times. Compiling and timing the search come before any planning."""
        self.best = self.member(self._annealer.times)
        first, cold = self.best, self.how.cold
        self._annealer.cool(cold, cold, 0)
        for _ in range(_TIMINGS):
            self._cool(cold, cold, min(_TIMING_SECONDS, self.meter.left / 200))
        return first

    def member(self, times: Ints) -> Member:
        self._annealer.start(times)
        return Member(self._annealer.cost(), self._annealer.times.copy())

    def are_akin(self, one: Ints, two: Ints) -> bool:
        return self._annealer.distance(one, two) <= _NEAR

    def affordable(self, amount: float) -> float:
        """How many founders."""
        how = self.how
        return max(amount, 0) * how.founding_share * self.rate / (how.founder_work_per_edge * self._size)

    def grow(self, first: Member, amount: float, avoided: Ints | None = None) -> Member:
        """The winner among new founders and their children, who may have to keep away from some times."""
        end, self._avoided = self.meter.left - amount, avoided
        members = self._founders([first], amount, (self.how.hot, self.how.hot), 0)
        away = [each for each in members if self._is_away(each)]
        return self._breed(away if avoided is not None and away[1:] else [first, *members], (), end)

    def regrow(
        self, family: Sequence[Member], strangers: Sequence[Member], amount: float, avoided: Ints | None
    ) -> Member:
        """The founders are reheated members of the family. Strangers only give regions."""
        end, self._avoided = self.meter.left - amount, avoided
        least, most = (self.how.warm * factor for factor in _REHEATING)
        members = self._founders(family, amount, (least, most), self.how.noise)
        away = [each for each in members if self._is_away(each)]
        return self._breed([*family, *(away or members[:1])], strangers, end)

    def _founders(
        self, origins: Sequence[Member], amount: float, heats: tuple[float, float], noise: float
    ) -> list[Member]:
        how, random = self.how, self.random
        count = int(min(self.affordable(amount) ** 0.8, how.largest))
        length, members = amount * (how.founding_share / count if count > 1 else 0.9), []
        for at in range(max(count, 1)):
            self._annealer.start(origins[at % len(origins)].times)
            members.append(self.anneal(random.uniform(*heats), length, noise * random.uniform(0.3, 1)))
            if members[-1].cost == inf:
                self._annealer.raise_penalties()
        return members

    def _breed(self, members: list[Member], strangers: Sequence[Member], end: float) -> Member:
        how, meter, annealer, random = self.how, self.meter, self._annealer, self.random
        size, span = len(members), meter.left - end
        while (left := meter.left - end) > 0:
            members.sort(key=COST)
            del members[max(2, round(size * left / span + 0.5)) :]
            host, other = random.choice(len(members), 2, replace=False)
            foreign = strangers and random.random() < _STRANGERS_SHARE
            donor = strangers[int(random.integers(len(strangers)))] if foreign else members[other]
            annealer.start(members[host].times)
            annealer.graft(donor.times, how.graft_tries)
            length = min(left, how.child_work_per_edge * self._size / self.rate)
            child = self.anneal(how.warm, length, how.noise * random.uniform(0.3, 1))
            child = self._fused(child, [members[host], donor])
            if child.cost < members[host].cost and self._is_away(child):
                members[host] = child
        return min(members, key=COST)

    def _is_away(self, member: Member) -> bool:
        return self._avoided is None or not self.are_akin(member.times, self._avoided)

    def _fused(self, child: Member, parents: list[Member]) -> Member:
        """A child is often better in some regions and worse in others. This keeps the better ones."""
        if not self.how.fusions or any(each.cost == inf for each in (child, *parents)):
            return child
        self._annealer.start(child.times)
        for turn in range(self.how.fusions):
            self._annealer.fuse(parents[turn % 2].times)
        self._consider(child := min(child, self.member(self._annealer.times), key=COST))
        return child

    def _consider(self, member: Member) -> None:
        if member.cost < self.best.cost:
            self.best = Member(member.cost, member.times.copy())
            self._report(self.best.times)

    def anneal(self, hot: float, amount: float, noise: float = 0.0) -> Member:
        how, annealer = self.how, self._annealer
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
        found = Member(annealer.best_cost, annealer.best_times)
        if how.small_shifts and found.cost < inf:
            annealer.start(found.times)
            annealer.shift_best_sets(how.small_shifts, 1)
            found = min(found, self.member(annealer.times), key=COST)
        self._consider(found)
        return found

    def _cool_in_stages(self, hot: float, cold: float, amount: float, true: bool = True) -> None:
        """So that long coolings follow the clock, and report on the way if their costs are true."""
        stages = int(amount / _STAGE_SECONDS) + 1
        for stage in range(stages):
            start, end = (hot * (cold / hot) ** (at / stages) for at in (stage, stage + 1))
            self._cool(start, end, amount / stages)
            if true:
                self._consider(Member(self._annealer.best_cost, self._annealer.best_times))

    def _cool(self, hot: float, cold: float, amount: float) -> None:
        annealer, meter = self._annealer, self.meter
        spent, work = meter.spent, annealer.work
        annealer.cool(hot, cold, amount * self.rate)
        meter.charge((annealer.work - self._charged) / OPERATIONS_PER_WORK)
        self._charged = annealer.work
        if not meter.budget.counts_work and meter.spent > spent + 0.01:
            self.rate = (self.rate + (annealer.work - work) / (meter.spent - spent)) / 2
