from hypothesis import given
from hypothesis import strategies as st
from support.networks import all_times, graphs, networks

from cpesp.engines.greedy import place_greedily
from cpesp.generators.transit import Shape, transit_network
from cpesp.graph.translate import translate


@given(st.one_of(graphs(), networks().map(lambda n: translate(n, weighted=False).graph)), st.integers(0, 9))
def test_what_it_returns_is_valid(graph, seed):
    times = place_greedily(graph, seed, lambda: False)
    assert times is None or tuple(times) in all_times(graph)


def test_it_places_a_loose_network():
    graph = translate(transit_network(Shape(lines=30, headway=2), seed=1), weighted=False).graph
    assert graph.cost(place_greedily(graph, 0, lambda: False)) == 0
