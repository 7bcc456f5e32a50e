"""The search: route some riders, add what shifts would cost them to the tables, anneal a little, and repeat.

Threads route side by side, and take turns at the tables.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from cpesp.evaluate.gtfs.assessment import LEAST_WHOLE_DAY_SHARE, Assessment
from cpesp.model.arrays import Flags, Ints
from cpesp.model.gtfs.guarantees import Guarantees
from cpesp.model.gtfs.riders import Travel
from cpesp.problems.retime.annealer import Annealer
from cpesp.problems.retime.bans import standing_bans
from cpesp.problems.retime.boards import DayRides
from cpesp.problems.retime.cost_tables import CostTables
from cpesp.problems.retime.router import Router
from cpesp.problems.retime.stretches import Stretches
from cpesp.problems.retime.turnarounds import Turnarounds
from cpesp.problems.retime.wishes import Wishes
from cpesp.runtime.run import Run

_MOST_ADDED_DAYS = 6
# These riders must only not lose, and the weights grow if they do.
_OUTSIDE_WEIGHT, _OTHER_DAY_WEIGHT = 0.05, 0.02
_CHOSEN_DAY_TURNS = 4
_HOTTEST, _COLDEST = 35.0, 0.7
_ROUNDS_PER_DEGREE = 40  # a short search starts no hotter than it can cool from
_SHORTEST_MEMORY, _LONGEST_MEMORY = 6, 90  # routings; the last steps are small, and drown in one's noise
_SWEEP_WORK = 8  # for each entry routed
_ROUNDS_PER_VARIABLE, _LEAST_ROUNDS = 4, 300  # beyond these, starting again gains more
_ROUNDS_PER_REDRAW = 4  # of the turnarounds, on a feed with one kind of day
_MOST_ROUTER_BYTES = 1 << 30  # for all threads
_SECONDS_PER_ENTRY, _SECONDS_PER_ROUND = 5e-7, 2e-3


class Search:
    def __init__(
        self,
        travel: Travel,
        stretches: Stretches,
        days: list[int],
        guarantees: Guarantees,
        run: Run,
        threads: Executor,
    ) -> None:
        """`days` has one of each kind, the chosen one first."""
        self._travel, self._stretches, self._run, self._threads = travel, stretches, run, threads
        schedule, variables = travel.schedule, len(stretches.route)
        turnarounds = threads.submit(Turnarounds, schedule, stretches)
        self._standing = standing_bans(schedule, stretches, guarantees)
        self._annealer = Annealer(schedule, stretches, run.next_seed())
        self._days: dict[int, tuple[DayRides, Wishes]] = {}
        self._weights, self._outside = np.zeros(len(days) + _MOST_ADDED_DAYS), _OUTSIDE_WEIGHT
        self._turns = np.zeros_like(self._weights)
        for day in days:
            self._add_day(day)
        self._weights[0] = 1
        self._costs = CostTables(len(self._weights), variables, 2 * int(stretches.latest.max()))
        self._routers: list[Router] = []
        self._turnarounds, self._lock, self._rounds = turnarounds.result(), threading.Lock(), 0
        self._annealer.obey(self._standing, self._turnarounds.bans(self._annealer.minutes))

    def _add_day(self, day: int) -> None:
        self._weights[len(self._days)], self._turns[len(self._days)] = _OTHER_DAY_WEIGHT, 1
        rides = DayRides(self._travel.schedule, self._stretches, day, self._travel.mean_delay)
        self._days[day] = rides, Wishes(self._travel, day)
        self._routers = []

    def restrict(self, free: Flags) -> None:
        """Starts again from today's times, and moves only these variables."""
        self._annealer.restrict(free)
        self._annealer.obey(self._standing, self._turnarounds.bans(self._annealer.minutes))

    def heed(self, found: Assessment) -> None:
        """Gives more weight to the riders who would pay for the gain."""
        if found.chosen.whole_day.percent > min(
            1.15 * LEAST_WHOLE_DAY_SHARE * found.chosen.window.percent, 0
        ):
            self._outside = min(3 * self._outside, 1.0)
        for day, outcome in sorted(found.others.items(), key=lambda each: -each[1].worst_percent):
            if outcome.worst_percent > 0:
                if day in self._days:
                    self._weights[list(self._days).index(day)] *= 5
                elif len(self._days) < len(self._weights):
                    self._add_day(day)

    def quenched(self) -> Ints:
        """The nearest local optimum. The search goes on from where it was."""
        annealer, warm = self._annealer, self._annealer.minutes.copy()
        annealer.sweep(self._costs, self._weights, _COLDEST / 15, 3 * self._sweep_work(0), mend=True)
        cold, annealer.minutes = annealer.minutes, warm
        return cold

    @property
    def variables(self) -> int:
        return self._annealer.movable

    def first_coldness(self, amount: float) -> float:
        """For a search with that much of the run's budget."""
        threads = 1 if self._run.repeatable else self._run.options.workers
        rounds = max(threads * amount / self._round_seconds(0), 2 * _ROUNDS_PER_DEGREE)
        return max(math.log(_HOTTEST * _ROUNDS_PER_DEGREE / rounds) / math.log(_HOTTEST / _COLDEST), 0)

    def cool(self, start: float, end: float, amount: float, tell: Callable[[float], None]) -> None:
        """Through that part of the way from hot, 0, to cold, 1, in `amount` of the run's budget."""
        run, first_round, left = self._run, self._rounds, self._run.left
        most = (end - start) * (_LEAST_ROUNDS + _ROUNDS_PER_VARIABLE * self.variables)
        failed = threading.Event()

        def work(router: Router, in_charge: bool) -> None:
            try:
                while not (run.should_stop() or failed.is_set()):
                    done = max((left - run.left) / max(amount, 1e-9), (self._rounds - first_round) / most)
                    if done >= 1:
                        return
                    self._round(router, start + done * (end - start))
                    if in_charge:
                        tell(start + done * (end - start))
            except BaseException:
                failed.set()
                raise

        own, *others = self._ready_routers()
        helpers = [self._threads.submit(work, router, False) for router in others]
        work(own, True)
        for helper in helpers:
            helper.result()

    def _ready_routers(self) -> list[Router]:
        """Threads would make a run unrepeatable."""
        days, most = (
            [rides for rides, _ in self._days.values()],
            1 if self._run.repeatable else self._run.options.workers,
        )
        while len(self._routers) < most and sum(each.size for each in self._routers) < _MOST_ROUTER_BYTES:
            self._routers.append(Router(days, len(self._stretches.route), self._run.next_seed()))
        return self._routers

    def _sweep_work(self, kind: int) -> int:
        return int(_SWEEP_WORK * list(self._days.values())[kind][0].entries)

    def _round_seconds(self, kind: int) -> float:
        return _SECONDS_PER_ROUND + _SECONDS_PER_ENTRY * list(self._days.values())[kind][0].entries

    def _round(self, router: Router, coldness: float) -> None:
        with self._lock:
            shares = np.sqrt(self._weights)
            shares[0] = _CHOSEN_DAY_TURNS * max(shares[1:].sum(), 1e-9) ** 0.5
            self._turns += shares / shares.sum()
            self._turns[kind := int(np.argmax(self._turns))] -= 1
        minutes, (rides, wishes) = self._annealer.settled, list(self._days.values())[kind]
        terms = router.terms(rides, minutes, wishes.batch(router.random, self._outside))
        with self._lock:
            memory = _SHORTEST_MEMORY * (_LONGEST_MEMORY / _SHORTEST_MEMORY) ** coldness
            self._costs.add(kind, terms, minutes, min(memory, 4 + self._rounds / 8) / (2 if kind else 1))
            temperature = _HOTTEST * (_COLDEST / _HOTTEST) ** coldness
            self._annealer.sweep(self._costs, self._weights, temperature, self._sweep_work(kind))
            self._rounds += 1
            if self._rounds % (_ROUNDS_PER_REDRAW + len(self._days)) == 0:
                self._annealer.obey(self._standing, self._turnarounds.bans(self._annealer.minutes))
            self._run.work_done += self._run.options.workers * self._round_seconds(kind)
