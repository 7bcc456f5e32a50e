"""A search job: an exact pass, a population of annealers on a coarse enough grid, an exact pass."""

from collections.abc import Sequence

import numpy as np

from cpesp.anneal.annealer import Annealer, Tuning
from cpesp.anneal.families import evolve
from cpesp.anneal.landscape import Ints, build_landscape
from cpesp.anneal.neighbourhoods import Mix
from cpesp.anneal.population import Breeding, Population
from cpesp.graph.coarse import coarse_step, coarsened
from cpesp.graph.graph import Graph
from cpesp.model.limits import WIDEST_PERIOD
from cpesp.problems.slack.flow import polish
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding
from cpesp.runtime.worker import publish

_LONGEST_PERIOD = 256
_MOST_TABLE_ENTRIES = 50_000_000
_POLISH_WORK_PER_EDGE = 1e-5
TUNING = Tuning(
    Mix(bundles=0.1, largest_bundle=8, trees=0.03, largest_tree=40),
    sweeps_per_draw=24,
    sweeps_per_measure=8,
    stiffening=True,
    heat_by_pull=0.9,
)
BREEDING = Breeding(
    hot=0.07,
    warm=0.025,
    cold=0.012,
    quench_share=0.06,
    founding_share=0.3,
    founder_work_per_edge=700,
    child_work_per_edge=220,
    largest=150,
    small_population=14,
    aversion=0.5,
    noise=0.7,
    small_shifts=3,
    fusions=2,
)


def improve(
    graph: Graph, times: list[int], meter: Meter, seed: int, elite: Sequence[list[int]] = ()
) -> Finding:
    """The given times must be valid. With an elite of earlier searches, no new ones are founded."""
    before = meter.spent
    times = _polished(graph, times, meter)
    reserve = 1.5 * (meter.spent - before)
    publish(Finding(times))
    step = coarse_step(graph, _LONGEST_PERIOD)
    period = max(graph.periods()) // step
    if period > WIDEST_PERIOD or period * len(graph.edges) > _MOST_TABLE_ENTRIES:
        return Finding(times, work=meter.work, exhausted=True)
    base = times if step > 1 else [0] * graph.size
    annealer = Annealer(*build_landscape(coarsened(graph, base, step) if step > 1 else graph), seed, TUNING)
    annealer.start([time - origin for time, origin in zip(times, base)])

    def refined(coarse: Ints) -> list[int]:
        return [origin + step * time for origin, time in zip(base, coarse.tolist())]

    population = Population(
        annealer, meter, lambda best: publish(Finding(refined(best))), BREEDING, len(graph.edges)
    )
    known = [np.array(each, np.int32) for each in elite if step == 1]  # other grids have other origins
    best, *others = map(refined, evolve(population, reserve, known))
    return Finding(_polished(graph, best, meter), work=meter.work, elite=others if step == 1 else ())


def _polished(graph: Graph, times: list[int], meter: Meter) -> list[int]:
    meter.charge(_POLISH_WORK_PER_EDGE * len(graph.edges))
    return polish(graph, times)
