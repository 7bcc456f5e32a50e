"""A search job: an exact pass, a population of annealers on a coarse enough grid, an exact pass."""

from cpesp.anneal.annealer import Annealer
from cpesp.anneal.landscape import Ints, build_landscape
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


def improve(graph: Graph, times: list[int], meter: Meter, seed: int, how: Breeding | None = None) -> Finding:
    """The given times must be valid."""
    before = meter.spent
    times = _polished(graph, times, meter)
    reserve = 1.5 * (meter.spent - before)
    publish(Finding(times))
    step = coarse_step(graph, _LONGEST_PERIOD)
    period = max(graph.periods()) // step
    if period > WIDEST_PERIOD or period * len(graph.edges) > _MOST_TABLE_ENTRIES:
        return Finding(times, work=meter.work, exhausted=True)
    base = times if step > 1 else [0] * graph.size
    annealer = Annealer(*build_landscape(coarsened(graph, base, step) if step > 1 else graph), seed)
    annealer.start([time - origin for time, origin in zip(times, base)])

    def refined(coarse: Ints) -> list[int]:
        return [origin + step * time for origin, time in zip(base, coarse.tolist())]

    population = Population(annealer, meter, lambda best: publish(Finding(refined(best))), how or Breeding())
    best = refined(population.evolve(len(graph.edges), reserve))
    return Finding(_polished(graph, best, meter) if graph.cost(best) is not None else times, work=meter.work)


def _polished(graph: Graph, times: list[int], meter: Meter) -> list[int]:
    meter.charge(_POLISH_WORK_PER_EDGE * len(graph.edges))
    return polish(graph, times)
