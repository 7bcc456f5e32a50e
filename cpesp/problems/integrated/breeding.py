"""A search job on an operation: choose the frequencies, then breed timetables."""

from math import inf

from cpesp.anneal.landscape import WIDEST_PERIOD, Ints
from cpesp.anneal.population import Breeding, Population
from cpesp.anneal.sweep import Penalties
from cpesp.problems.integrated.annealer import OperationAnnealer, Pace
from cpesp.problems.integrated.contracted import Operation
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

# Work is counted in rounds here. Fusion is left out, since it would price routes that no longer apply.
_FOR_SLACK = Breeding(founder_work_per_edge=300, child_work_per_edge=40, fusions=0)
_FOR_PASSENGERS = _FOR_SLACK._replace(founder_work_per_edge=600, hot=0.02, warm=0.004, cold=0.0006)
_FOR_ADAPTION = _FOR_SLACK._replace(hot=0.05, warm=0.008, cold=0.001)
_FOR_VEHICLES = Breeding(
    hot=0.06, warm=0.04, cold=0.015, founder_work_per_edge=2000, child_work_per_edge=400, fusions=0
)
_PACE_FOR_VEHICLES = Pace(sweeps=30, shifting=0.1, penalties=Penalties(floor=1.0, growth=1.1, decay=0.99))
_CHOOSING_SHARE = 0.5
_TRIALS_PER_TRAIN = 4
_TRIAL_ROUNDS = 150


def improve(
    operation: Operation, solution: list[int], meter: Meter, seed: int, polishing: bool = False
) -> Finding:
    """The solution must keep the rules on board, and may break any other."""
    if operation.period > WIDEST_PERIOD:
        return Finding(exhausted=True)
    how = _breeding(operation)
    how = how._replace(hot=how.warm) if polishing else how
    pace = _PACE_FOR_VEHICLES if operation.fewest else Pace()
    annealer = OperationAnnealer(operation, solution, seed, pace)
    start, began = annealer.times.copy(), annealer.work
    for _ in range(2):
        annealer.cool(how.cold, how.cold, 0)
    round_work = (annealer.work - began) // 2
    annealer.start(start)

    def report(times: Ints) -> None:
        publish(Finding([*times.tolist(), *annealer.flags]))

    if operation.optional and operation.riders:
        _choose_frequencies(operation, annealer, meter, how, round_work)
    best = Population(annealer, meter, report, how).evolve(round_work, 0)
    return Finding([*best.tolist(), *annealer.flags], work=meter.work)


def _breeding(operation: Operation) -> Breeding:
    if operation.riders:
        return _FOR_ADAPTION if operation.riders.pricing.adaption else _FOR_PASSENGERS
    return _FOR_VEHICLES if operation.fewest else _FOR_SLACK


def _choose_frequencies(
    operation: Operation, annealer: OperationAnnealer, meter: Meter, how: Breeding, round_work: int
) -> None:
    """Adds, drops or swaps a train and cools briefly, while that pays. The annealer keeps the best."""
    random, stop = annealer.random, meter.left * (1 - _CHOOSING_SHARE)
    cooler = Population(annealer, meter, lambda _: None, how)
    best = annealer.cost(), annealer.flags, annealer.times.copy()
    length = min(
        _TRIAL_ROUNDS * round_work / cooler.rate, (meter.left - stop) / (_TRIALS_PER_TRAIN * operation.trains)
    )
    failures, flags = 0, annealer.flags
    while meter.left > stop and failures < 2 * _TRIALS_PER_TRAIN * operation.trains:
        annealer.choose_trains(flags)
        annealer.start(best[2])
        cost, times = cooler.anneal(how.hot if random.random() < 0.5 else how.warm, length)
        failures += 1
        if cost < best[0]:
            best, failures = (cost, flags, times), 0
            publish(Finding([*times.tolist(), *flags]))
        flags = list(best[1])
        for _ in range(1 + (random.random() < 0.4) if best[0] < inf else 0):
            trains = operation.optional[random.integers(len(operation.optional))]
            count = sum(flags[train] for train in trains)
            more = count == 0 or (count < len(trains) and random.random() < 0.6)
            flags[trains[count - (not more)]] = int(more)
    annealer.choose_trains(best[1])
    annealer.start(best[2])
