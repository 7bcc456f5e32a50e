"""Finding valid times with the annealer: whole lines move, and broken edges grow dearer."""

from cpesp.anneal.annealer import Annealer, Tuning
from cpesp.anneal.blocks import is_tight
from cpesp.anneal.landscape import build_landscape
from cpesp.anneal.population import OPERATIONS_PER_WORK
from cpesp.anneal.sweep import Penalties
from cpesp.engines.greedy import place_greedily
from cpesp.engines.sat import decide
from cpesp.graph.graph import Graph
from cpesp.model.limits import WIDEST_PERIOD
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding

_PENALTIES = (Penalties(floor=5.0, growth=1.1, decay=0.99), Penalties(floor=4.0, growth=1.3, decay=0.9))
_SLICE = 2_000_000


def mend_conflicts(graph: Graph, meter: Meter, seed: int) -> Finding:
    if max(graph.periods()) > WIDEST_PERIOD:
        return Finding(exhausted=True)
    lines = Graph(graph.size, [edge for edge in graph.edges if is_tight(edge.costs)])
    times = place_greedily(lines, seed, lambda: meter.left <= 0)
    if times is None:
        first = decide(lines, meter, seed)
        if first.times is None:
            return first
        times = first.times
    annealer = Annealer(*build_landscape(graph), seed, Tuning(penalties=_PENALTIES[seed % len(_PENALTIES)]))
    annealer.start(times)
    while annealer.best_cost > 0 and meter.left > 0:
        before = annealer.work
        annealer.cool(1.0, 1.0, _SLICE)
        meter.charge((annealer.work - before) / OPERATIONS_PER_WORK)
    return Finding(annealer.best_times.tolist() if annealer.best_cost == 0 else None, work=meter.work)
