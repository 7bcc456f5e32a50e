"""A search job: a population of short coolings, the best of which are warmed again as time runs out."""

from typing import NamedTuple

import numpy as np

from cpesp.anneal.landscape import Ints
from cpesp.anneal.neighbourhoods import seed_moves
from cpesp.evaluate.gtfs.riders import sample_in_proportion
from cpesp.problems.netzgrafik import annealing as a
from cpesp.problems.netzgrafik.counts import conflicts_of, place_chain, sets_of
from cpesp.problems.netzgrafik.journeys import mean_journey, scratch_for
from cpesp.problems.netzgrafik.layout import HIGH, LOW, rides_of, rules_of
from cpesp.problems.netzgrafik.problem import DrawingProblem
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.lanes import LANES
from cpesp.runtime.worker import publish

_MOST_DESTINATIONS = 2 * LANES
# Temperatures, of the mean journey over the number of chains. Whole lines settle far sooner than dwells do.
_HOT, _WARM, _SETTLED, _COLD = 0.05, 0.012, 0.004, 0.0002
_MOVES_PER_CHAIN, _MOVES_PER_STEP = 3000, 100
_FOUNDING_SHARE = 0.5
_SECONDS_PER_RIDE, _SECONDS_PER_MOVE = 1e-7, 3e-6
_CONFLICT_WORTH = 0.02  # where conflicts come first, in the unit of the temperatures


class _Member(NamedTuple):
    cost: float
    minutes: Ints


class Annealer:
    def __init__(self, problem: DrawingProblem, meter: Meter, seed: int) -> None:
        seed_moves(seed)
        self._meter, self.random = meter, np.random.default_rng(seed)
        chosen, weight = sample_in_proportion(
            problem.people.sum(axis=0), _MOST_DESTINATIONS, self.random.random()
        )
        self.rules = rules_of(problem.drawing, problem.limits, problem.unlock)
        if problem.delay_share:  # a drawing can't mark a supplement, so it would count as running time
            self.rules.points[1::2, HIGH] = 0
        self._net = rides_of(
            problem.drawing, problem.people[:, chosen] * weight, chosen.astype(np.int32), LANES
        )
        self._room, self._work = (
            scratch_for(self._net, len(self.rules.points)),
            _SECONDS_PER_RIDE * len(self._net.rides) * -(-len(chosen) // LANES),
        )
        self.state, self.figures = np.zeros((5, len(self.rules.points)), np.int32), np.zeros(8)
        self.figures[a.DELAY_SHARE] = problem.delay_share
        self._today = np.zeros(2)
        self.start(self.state[a.MINUTES])
        self._today = self.figures[[a.CONFLICTS, a.SETS]]
        self._unit = self.figures[a.JOURNEY] / len(self.rules.chains)
        self._conflicts_first = problem.conflicts_first
        self.figures[[a.CONFLICT_PRICE, a.SET_PRICE]] = _WARM * self._unit

    def start(self, minutes: Ints) -> None:
        """Each conflict is counted with the first of its two chains."""
        rules, state, figures = self.rules, self.state, self.figures
        state[a.MINUTES] = minutes.copy()
        counts, times, chains = np.zeros(2), state[a.TIMES], range(len(rules.chains))
        for chain in chains:
            place_chain(rules, chain, state[a.MINUTES], times)
        for chain in chains:
            others = rules.pairs[rules.first_pair[chain] : rules.first_pair[chain + 1]]
            own = others[np.minimum(others[:, 1], others[:, 3]) == chain]
            first = np.full_like(rules.first_pair, len(own))
            first[: chain + 1] = 0
            counts += (
                conflicts_of(rules._replace(first_pair=first, pairs=own), chain, times),
                sets_of(rules, chain, times),
            )
        figures[[a.CONFLICTS, a.SETS]] = counts - self._today
        figures[a.JOURNEY] = mean_journey(self._net, rules, times, figures[a.DELAY_SHARE], self._room)
        state[[a.KEPT_MINUTES, a.KEPT_TIMES, a.BEST]], figures[a.BEST_COST] = (
            state[[a.MINUTES, a.TIMES, a.MINUTES]],
            np.inf,
        )

    def cool(self, minutes: Ints, hot: float, moves: float, budget: float, rigid: bool = False) -> _Member:
        """Over that many moves, or in that much of the budget if that is less.

        Rigid lines move only whole.
        """
        self.start(minutes)
        rules, cold = self.rules, _SETTLED if rigid else _COLD
        if rigid:
            rules = rules._replace(points=rules.points.copy())
            rules.points[:, [LOW, HIGH]] = 0
        figures, meter, done, began = self.figures, self._meter, 0, self._meter.spent
        while (share := max(done / moves, (meter.spent - began) / max(budget, 1e-9))) < 1:
            temperature = self._unit * hot * (cold / hot) ** share
            figures[a.PER_CONFLICT] = (
                self._conflicts_first * self._unit * _CONFLICT_WORTH * 30 ** min(2 * share, 1)
            )
            figures[a.BEST_COST] = np.inf if self._conflicts_first and share < 0.5 else figures[a.BEST_COST]
            worked = a.anneal(rules, self._net, self._room, self.state, figures, temperature, _MOVES_PER_STEP)
            meter.charge(worked * self._work + _MOVES_PER_STEP * _SECONDS_PER_MOVE)
            done += _MOVES_PER_STEP
            for count, price in ((a.CONFLICTS, a.CONFLICT_PRICE), (a.SETS, a.SET_PRICE)):
                figures[price] = min(
                    max(figures[price] * (1.05 if figures[count] > 0 else 0.97), 0.05 * temperature),
                    20 * self._unit,
                )
        return _Member(figures[a.BEST_COST], self.state[a.BEST].copy())


def search(problem: DrawingProblem, minutes: list[int], meter: Meter, seed: int) -> Finding:
    annealer, start = Annealer(problem, meter, seed), np.array(minutes, np.int32)
    moves, span = _MOVES_PER_CHAIN * len(annealer.rules.chains), meter.left
    members, best = list[_Member](), _Member(np.inf, start)

    def cooled(minutes: Ints, hot: float, length: float, budget: float) -> _Member:
        nonlocal best
        if (member := annealer.cool(minutes, hot, length, budget)).cost < best.cost:
            publish(Finding((best := member).minutes.tolist()))
        return member

    cooled(start, _SETTLED, moves / 20, 0.03 * span)  # so that there is soon something to hand back
    while not members or meter.left > (1 - _FOUNDING_SHARE) * span:
        shifted = annealer.cool(start, _HOT, moves, 0.4 * meter.left, rigid=True).minutes
        members.append(cooled(shifted, _SETTLED, moves, 0.6 * meter.left))
    size, span = len(members), meter.left
    while meter.left > 0.01 * span > 0:
        members = sorted(members, key=lambda member: member.cost)[: max(1, round(size * meter.left / span))]
        at = int(annealer.random.integers(len(members)))
        if (
            child := cooled(members[at].minutes, _WARM * annealer.random.uniform(0.3, 1.5), moves, meter.left)
        ).cost < members[at].cost:
            members[at] = child
    return Finding(best.minutes.tolist(), work=meter.work)
