from itertools import combinations

from hypothesis import given, settings
from hypothesis import strategies as st
from support.networks import all_times, ample, graphs, tables

from cpesp.encodings.order import encode_graph
from cpesp.engines.sat import decide, decide_encoded
from cpesp.generators.tight import corridor
from cpesp.graph.costs import window
from cpesp.graph.crowding import overcrowded_nodes
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.headways import overloaded_group
from cpesp.graph.presolve import presolve
from cpesp.graph.translate import translate
from cpesp.graph.twins import ordered_nodes, twin_trains


@st.composite
def two_tracks(draw):
    """Trains of two speeds that may stop in between, some of them twice a period."""
    period, count, edges = draw(st.sampled_from([8, 10, 12])), draw(st.integers(3, 5)), []
    moduli = [draw(st.sampled_from([period] * 4 + [period // 2])) for _ in range(count)]
    for train in range(count):
        run = draw(st.integers(0, 1))
        edges.append(Edge(train, count + train, window(period, run, run + draw(st.integers(0, 1)))))
    for one, two in combinations(range(count), 2):
        modulus = min(moduli[one], moduli[two])
        for first in (0, count):
            extra = draw(st.sampled_from([0, 0, 0, 1]))
            edges.append(Edge(first + one, first + two, window(modulus, 2, max(modulus - 2 - extra, 2))))
    return Graph(2 * count, edges)


@settings(max_examples=200)
@given(two_tracks())
def test_counting_and_ordered_twins_agree_with_the_plain_encoding(graph):
    infeasible = decide_encoded(encode_graph(graph), ample(), 0).infeasible
    assert decide(graph, ample(), 0).infeasible == infeasible
    if nodes := overcrowded_nodes(graph):
        inside = Graph(graph.size, [edge for edge in graph.edges if nodes.issuperset(edge[:2])])
        assert decide_encoded(encode_graph(inside), ample(), 0).infeasible


@given(graphs(5, [(4,), (6,), (3, 6)]))
def test_counting_never_refutes_what_brute_force_solves(graph):
    assert not (overcrowded_nodes(graph) and all_times(graph))


def test_speeds_overfill_a_corridor_that_plain_counting_lets_pass():
    full, fitting = (
        presolve(translate(corridor(n, 3, 100), weighted=False).graph).parts[0] for n in (18, 17)
    )
    assert overloaded_group(full) is None
    assert (bool(overcrowded_nodes(full)), bool(overcrowded_nodes(fitting))) == (True, False)


@given(graphs(3, [(3,), (4,), (2, 4)]), st.data())
def test_ordering_twins_keeps_the_least_cost(graph, data):
    """The last node gets two copies, which are tied to it and to each other alike."""
    last, period = graph.size - 1, graph.periods()[-1]
    copied = [edge._replace(head=last + k) for edge in graph.edges if edge.head == last for k in (1, 2)]
    table = data.draw(tables(period, holes=False))
    among = [Edge(*pair, table.plus(table.reversed())) for pair in combinations(range(last, last + 3), 2)]
    graph = Graph(graph.size + 2, [*graph.edges, *copied, *among])
    valid, pairs, anchors = all_times(graph), ordered_nodes(graph), graph.anchors()
    kept = (t for t in valid if all(t[a] <= t[b] for a, b in pairs) and not any(t[a] for a in anchors))
    assert min(map(valid.get, kept), default=None) == min(valid.values(), default=None)


def test_twins_are_whole_trains_with_the_same_rules():
    stop, headway = window(60, 3, 4), window(60, 3, 57)
    edges = [Edge(2 * train, 2 * train + 1, stop if train < 3 else window(60, 3, 5)) for train in range(4)]
    edges += [Edge(2 * a + end, 2 * b + end, headway) for a, b in combinations(range(4), 2) for end in (0, 1)]
    assert twin_trains(Graph(8, edges)) == [[[0, 1], [2, 3], [4, 5]]]
    assert twin_trains(Graph(8, [*edges, Edge(0, 7, window(60, 9, 40))])) == [[[2, 3], [4, 5]]]


@given(st.sampled_from([2, 3, 5]).flatmap(tables), st.sampled_from([1, 2, 6]))
def test_the_shortest_table_has_the_same_costs(table, times):
    repeated = table.plus(window(table.modulus * times, 0, table.modulus * times))
    short = repeated.shortest()
    assert all(short.at(d) == table.at(d) for d in range(repeated.modulus))
    assert short.modulus <= table.modulus or len(repeated.pieces) < times
