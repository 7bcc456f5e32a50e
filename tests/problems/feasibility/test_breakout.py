import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.networks import all_times, graphs

import cpesp
from cpesp.generators.tight import station
from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.translate import translate
from cpesp.problems.feasibility.board import build_board
from cpesp.problems.feasibility.breakout import _load, _scattered, _search, pack_trains
from cpesp.runtime.budget import Budget

pytestmark = pytest.mark.xdist_group("compiled")


def packed(graph, work):
    return pack_trains(graph, Budget(work, counts_work=True).open(), 0)


@given(graphs(4, [(4,), (5,), (2, 4), (2, 3, 6), (8,)]).map(Graph.hard).filter(lambda graph: graph.edges))
def test_it_finds_times_exactly_when_there_are_some(graph):
    finding, valid = packed(graph, 0.01), all_times(graph)
    assert tuple(finding.times) in valid if valid else finding.times is None
    assert not finding.infeasible


@st.composite
def planted(draw):
    """Narrow and wide windows around hidden times, in periods below and above the width of a vector."""
    period, size = draw(st.sampled_from([16, 60, 64, 65, 130, 600])), draw(st.integers(2, 9))
    times, edges = [draw(st.integers(0, period - 1)) for _ in range(size)], []
    for head in range(1, size):
        for tail in draw(st.sets(st.integers(0, head - 1), min_size=1, max_size=3)):
            width = draw(st.sampled_from([period // 8, period // 3, period - 4]))
            lower = times[head] - times[tail] - draw(st.integers(0, width))
            edges.append(Edge(tail, head, window(period, lower % period, lower % period + width)))
    return Graph(size, edges)


@given(planted())
def test_it_finds_planted_times(graph):
    assert graph.cost(packed(graph, 1).times) == 0


def test_the_kept_loads_name_the_nodes_in_conflict_after_many_moves():
    graph = translate(station(30, 5, 1), weighted=False).graph
    board = build_board(graph)
    state = _scattered(board, np.random.default_rng(0))
    moves, _ = _search(board, state, 3_000_000, 1)
    times = state.times[np.argsort(board.origins)]
    broken = {
        n
        for tail, head, costs in graph.edges
        if costs.at(times[head] - times[tail]) is None
        for n in (tail, head)
    }
    assert moves > 1000 and broken
    assert {node for at, node in enumerate(board.origins) if _load(board, state, at)} == broken


def test_a_station_beyond_a_short_sat_search_is_packed():
    result = cpesp.solve(station(42, 3, 105), "feasible", work_limit=3, workers=1)
    assert result.status == "feasible"
