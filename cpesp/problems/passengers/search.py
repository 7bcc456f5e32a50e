"""A search job for passengers: choose the frequencies, then breed timetables."""

from functools import partial
from math import inf

from cpesp.anneal.annealer import load_kernels
from cpesp.anneal.population import Breeding, Population
from cpesp.problems.integrated.annealer import Pace
from cpesp.problems.integrated.breeding import breed
from cpesp.problems.integrated.contracted import ContractedNetwork
from cpesp.problems.integrated.places import with_places_kept
from cpesp.problems.passengers.annealer import PassengerAnnealer
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_FOR_TRAVEL_TIME = Breeding(hot=0.03, warm=0.006, cold=0.0008)
_WITHOUT_HEADWAYS = _FOR_TRAVEL_TIME._replace(hot=0.05, founding_share=0.2, small_population=3)
_FOR_ADAPTION = Breeding(hot=0.05, warm=0.008, cold=0.0007, quench_share=0.06)
_ON_FULL_TRACKS = Pace(sweeps=30, shifting=1.0, drawing=0.1)
# The pairs that judge a line's shift. With adaption each has a route for every departure, and on full tracks
# most shifts fail, so there many rough trials beat a few exact ones.
_SAMPLE_FOR_TRAVEL_TIME, _SAMPLE_FOR_ADAPTION, _SAMPLE_ON_FULL_TRACKS = 1500, 400, 150
_RULES_PER_NODE_WHEN_FULL = 2
_CHOOSING_SHARE = 0.5
_TRIALS_PER_TRAIN = 4
_TRIAL_ROUNDS = 150


def search(
    contracted: ContractedNetwork, solution: list[int], meter: Meter, seed: int, polishing: bool
) -> Finding:
    assert contracted.riders is not None
    if seed % 2:
        load_kernels()
    wide = sum(not contracted.is_window(rule) for rule in contracted.restrictions)
    adaption, full = (
        bool(contracted.riders.pricing.adaption),
        wide > _RULES_PER_NODE_WHEN_FULL * contracted.size,
    )
    how, kept = _breeding(contracted.size, adaption, bool(wide)), with_places_kept(contracted, solution, seed)
    if not kept.rules:  # a cut knows only edges
        how = how._replace(small_shifts=3, fusions=2)
    sample = (
        _SAMPLE_FOR_TRAVEL_TIME if not adaption else _SAMPLE_ON_FULL_TRACKS if full else _SAMPLE_FOR_ADAPTION
    )
    annealer = PassengerAnnealer(kept, solution, seed, sample, _ON_FULL_TRACKS if full else None)
    if contracted.optional:
        return breed(
            annealer, how, meter, polishing, partial(_choose_frequencies, contracted, annealer, meter)
        )
    return breed(annealer, how, meter, polishing)


def _breeding(nodes: int, adaption: bool, headways: bool) -> Breeding:
    """Small networks gain by many short coolings, and large ones by few long ones. Headways need time too."""
    rounds = 20 + (nodes // 50) ** 2
    if not (adaption or headways):
        return _WITHOUT_HEADWAYS._replace(
            founder_work_per_edge=15 + rounds // 5, child_work_per_edge=4 + rounds // 80
        )
    if not adaption:
        return _FOR_TRAVEL_TIME._replace(
            founder_work_per_edge=2 * rounds, child_work_per_edge=4 + rounds // 20
        )
    return _FOR_ADAPTION._replace(founder_work_per_edge=rounds, child_work_per_edge=4 + rounds // 6)


def _choose_frequencies(
    contracted: ContractedNetwork, annealer: PassengerAnnealer, meter: Meter, how: Breeding, round_work: int
) -> None:
    """Adds, drops or swaps a train and cools briefly, while that pays. The annealer keeps the best."""
    random, stop = annealer.random, meter.left * (1 - _CHOOSING_SHARE)
    cooler = Population(annealer, meter, lambda _: None, how, round_work)
    best = annealer.cost(), annealer.flags, annealer.times.copy()
    length = min(
        _TRIAL_ROUNDS * round_work / cooler.rate,
        (meter.left - stop) / (_TRIALS_PER_TRAIN * contracted.trains),
    )
    failures, flags = 0, annealer.flags
    while meter.left > stop and failures < 2 * _TRIALS_PER_TRAIN * contracted.trains:
        annealer.choose_trains(flags)
        annealer.start(best[2])
        cost, times = cooler.anneal(how.hot if random.random() < 0.5 else how.warm, length)
        failures += 1
        if cost < best[0]:
            best, failures = (cost, flags, times), 0
            publish(Finding([*times.tolist(), *flags]))
        flags = list(best[1])
        for _ in range(1 + (random.random() < 0.4) if best[0] < inf else 0):
            trains = contracted.optional[random.integers(len(contracted.optional))]
            count = sum(flags[train] for train in trains)
            more = count == 0 or (count < len(trains) and random.random() < 0.6)
            flags[trains[count - (not more)]] = int(more)
    annealer.choose_trains(best[1])
    annealer.start(best[2])
