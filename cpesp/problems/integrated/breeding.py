"""A search job on a contracted network: a population of annealed timetables."""

from collections.abc import Callable

from cpesp.anneal.families import evolve
from cpesp.anneal.landscape import Ints
from cpesp.anneal.population import Breeding, Population
from cpesp.problems.integrated.annealer import LoadAnnealer
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish


def breed(
    annealer: LoadAnnealer,
    how: Breeding,
    meter: Meter,
    polishing: bool,
    first: Callable[[Breeding, int], None] = lambda *_: None,
) -> Finding:
    """From the annealer's times, and near them if `polishing`.

    The work of one round takes the place of the edges in `how`, and `first` is told it.
    """
    how = how._replace(hot=how.warm) if polishing else how
    start, began = annealer.times.copy(), annealer.work
    for _ in range(2):
        annealer.cool(how.cold, how.cold, 0)
    round_work = (annealer.work - began) // 2
    annealer.start(start)
    first(how, round_work)

    def report(times: Ints) -> None:
        publish(Finding([*times.tolist(), *annealer.flags]))

    best = evolve(Population(annealer, meter, report, how, round_work), 0)[0]
    return Finding([*best.tolist(), *annealer.flags], work=meter.work)
