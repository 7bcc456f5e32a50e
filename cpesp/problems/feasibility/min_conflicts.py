"""Finding valid times with the annealer: whole lines move, and broken edges grow dearer."""

from cpesp.anneal.annealer import Annealer, Tuning
from cpesp.anneal.blocks import is_tight
from cpesp.anneal.landscape import build_landscape
from cpesp.anneal.neighbourhoods import Mix
from cpesp.anneal.population import OPERATIONS_PER_WORK
from cpesp.anneal.sweep import Penalties
from cpesp.engines.greedy import place_greedily
from cpesp.engines.sat import decide
from cpesp.graph.graph import Graph
from cpesp.model.limits import WIDEST_PERIOD
from cpesp.runtime.budget import Meter
from cpesp.runtime.finding import Finding

# With each, whether blocks are single trains. Those pack best into a station; larger ones suit long lines.
_WAYS = (
    (True, Tuning(Mix(0.0, 4, 0.0, 40), 30, Penalties(floor=12.0, growth=1.02, decay=0.99))),
    (False, Tuning(penalties=Penalties(floor=5.0, growth=1.1, decay=0.99))),
    (True, Tuning(Mix(0.1, 4, 0.05, 40), 30, Penalties(floor=10.0, growth=1.03, decay=0.97))),
    (False, Tuning(penalties=Penalties(floor=4.0, growth=1.3, decay=0.9))),
)
_SLICE = 2_000_000


def mend_conflicts(graph: Graph, meter: Meter, seed: int, turn: int = 0) -> Finding:
    if max(graph.periods()) > WIDEST_PERIOD:
        return Finding(exhausted=True)
    lines = Graph(graph.size, [edge for edge in graph.edges if is_tight(edge.costs)])
    times = place_greedily(lines, seed, lambda: meter.left <= 0)
    if times is None:
        first = decide(lines, meter, seed)
        if first.times is None:
            return first
        times = first.times
    narrow, tuning = _WAYS[turn % len(_WAYS)]
    annealer = Annealer(*build_landscape(graph, narrow), seed, tuning)
    annealer.start(times)
    while annealer.best_cost > 0 and meter.left > 0:
        before = annealer.work
        annealer.cool(1.0, 1.0, _SLICE)
        meter.charge((annealer.work - before) / OPERATIONS_PER_WORK)
    return Finding(annealer.best_times.tolist() if annealer.best_cost == 0 else None, work=meter.work)
