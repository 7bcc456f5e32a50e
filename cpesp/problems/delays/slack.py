"""Weighted slack under delays, where passengers keep their routes."""

from collections.abc import Mapping
from math import exp

import numpy as np

from cpesp.evaluate.delays.from_instance import instance_operation
from cpesp.evaluate.delays.propagation import Propagation
from cpesp.evaluate.delays.simulation import missed_shares, randomness
from cpesp.graph.costs import from_values
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.translate import translate
from cpesp.model.delays import Delays
from cpesp.model.network import EventNetwork, duration_of
from cpesp.model.passengers import TRANSFER
from cpesp.model.result import Timetable
from cpesp.problems.delays.risks import Risk, next_chances
from cpesp.problems.slack.minimise import minimise
from cpesp.runtime.run import Run

_FINER = 16


def missing_costs(network: EventNetwork, timetable: Timetable, delays: Delays) -> float:
    """The weight of each change, times how often it is missed and the wait for the next chance."""
    day, at = instance_operation(network, timetable), {e.id: at for at, e in enumerate(network.events)}
    changes = [a for a in network.activities if a.kind == TRANSFER and a.weight > 0]
    rows = [(at[a.tail], at[a.head], duration_of(network, a, timetable), a.lower) for a in changes]
    arcs, costs = (
        np.array(rows, np.int64).reshape(-1, 4),
        next_chances(network, changes) * [float(a.weight) for a in changes],
    )
    spreading, random = Propagation(day, delays), randomness(delays)
    days = (
        missed_shares(day, arcs, spreading.sample(random)[0], spreading.counted) for _ in range(delays.runs)
    )
    return sum(float(costs @ missed) for missed in days) / delays.runs


def least_slack(network: EventNetwork, risks: Mapping[int, Risk], start: Timetable, run: Run) -> Timetable:
    translation, period = translate(network, weighted=True, coarsen=False), network.events[0].period
    edges, latest = [], [lambda: translation.node_times(start)]
    for (tail, head, costs), a in zip(translation.graph.edges, translation.activities):
        finer = costs._replace(
            pieces=tuple((s, n, _FINER * first, _FINER * slope) for s, n, first, slope in costs.pieces)
        )
        if a.id in risks and a.weight > 0:
            most = _FINER * float(a.weight / translation.cost_unit) * risks[a.id].loss
            table = from_values(round(most * exp(-buffer / risks[a.id].reach)) for buffer in range(period))
            finer = finer.plus(table.shifted(a.lower))
        edges.append(Edge(tail, head, finer))
    minimise(Graph(len(network.events), edges), latest[0](), run, lambda _, __, times: latest.append(times))
    return translation.event_times(latest[-1]())
