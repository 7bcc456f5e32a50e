from itertools import combinations

import pytest
from hypothesis import given
from support.networks import all_times, ample, graphs
from support.shared import DATA, needs_shared

import cpesp
from cpesp.graph.costs import from_values
from cpesp.graph.graph import Edge, Graph
from cpesp.problems.conflicts.network_repair import NetworkRepairs
from cpesp.problems.conflicts.repair_bound import disjoint_conflicts

pytestmark = pytest.mark.xdist_group("compiled")


def conflicts_of(graph):
    return disjoint_conflicts(graph, ample(), 0, lambda _: None)


@given(graphs())
def test_disjoint_conflicts_never_overestimate_and_leave_the_rest_free(graph):
    edges = [edge._replace(costs=edge.costs.raised(-edge.costs.cheapest()[0])) for edge in graph.edges]
    found, valid = conflicts_of(Graph(graph.size, edges)), all_times(Graph(graph.size, edges))
    if valid:
        assert found.bound <= min(valid.values())
        assert (found.bound > 0) == (min(valid.values()) > 0)
        assert (
            Graph(graph.size, [e for at, e in enumerate(edges) if at not in found.edges]).cost(found.times)
            == 0
        )


def test_two_overfull_tracks_each_pay_their_whole_shortfall():
    headway = from_values(max(7 - min(gap, 30 - gap), 0) for gap in range(30))
    tracks = range(5), range(4, 10)
    graph = Graph(10, [Edge(*pair, headway) for track in tracks for pair in combinations(track, 2)])
    assert conflicts_of(graph).bound == (5 * 7 - 30) + (6 * 7 - 30)


@needs_shared
def test_hourly_trains_make_one_minute_too_many_cost_six():
    network = cpesp.read(DATA / "hard/swiss-h11.txt")
    assert conflicts_of(NetworkRepairs(network, {}, {}).graph).bound == 6
