from fractions import Fraction
from itertools import count

from hypothesis import assume, given
from hypothesis import strategies as st
from support.networks import all_times, all_timetables, graphs, networks

import cpesp
from cpesp.graph.coarse import coarsened
from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.headways import headway_groups
from cpesp.graph.presolve import presolve
from cpesp.graph.translate import translate


def optimum_through_presolve(graph, should_stop=lambda: False):
    reduction = presolve(graph, should_stop)
    solved = [all_times(part) for part in reduction.parts] if reduction else [{}]
    if not all(solved):
        return None
    times = reduction.lift([min(options, key=options.get) for options in solved])
    assert graph.cost(times) == reduction.constant + sum(min(options.values()) for options in solved)
    return times


@given(graphs(), st.integers(0, 12))
def test_presolve_keeps_the_optimum_wherever_it_is_stopped(graph, steps):
    calls = count()
    times = optimum_through_presolve(graph, lambda: next(calls) >= steps)
    assert (times and graph.cost(times)) == min(all_times(graph).values(), default=None)


@given(graphs(), st.data())
def test_any_valid_times_project_and_lift_to_no_worse(graph, data):
    valid = all_times(graph)
    assume(valid)
    times = data.draw(st.sampled_from(sorted(valid)))
    reduction = presolve(graph)
    assert graph.cost(reduction.lift(reduction.project(times))) <= valid[times]


@given(st.lists(graphs(4, [(3,), (2, 4)]), min_size=2, max_size=4), st.randoms())
def test_blocks_joined_at_single_nodes_are_solved_apart(blocks, random):
    size, edges = 1, []
    for block in blocks:
        names = [random.randrange(size), *range(size, size + block.size - 1)]
        edges += [Edge(names[tail], names[head], costs) for tail, head, costs in block.edges]
        size += block.size - 1
    glued, optima = Graph(size, edges), [min(all_times(block).values(), default=None) for block in blocks]
    times = optimum_through_presolve(glued)
    assert (times and glued.cost(times)) == (None if None in optima else sum(optima))
    assert times is None or all(part.size <= 4 for part in presolve(glued).parts)


@given(st.one_of(networks(), networks(3, stretch=2)))
def test_translation_and_its_grid_keep_the_optimum(network):
    translation, valid = translate(network, weighted=True), all_timetables(network)
    times = optimum_through_presolve(translation.graph)
    assert (times is None) == (not valid)
    if valid:
        found = tuple(translation.event_times(times).values())
        assert valid[found] == min(valid.values()) == translation.slack(translation.graph.cost(times))
        latest = dict(zip((event.id for event in network.events), max(valid)))
        assert translation.graph.cost(translation.node_times(latest)) is not None


def test_weights_too_fine_to_scale_still_give_a_true_bound():
    weights = [10**15, Fraction(1, 10**15), Fraction(-1, 3)]
    activities = [cpesp.Activity(at, 1, 2, at, at + 9, weight) for at, weight in enumerate(weights)]
    network = cpesp.EventNetwork([cpesp.Event(1, 10), cpesp.Event(2, 10)], activities)
    translation = translate(network, weighted=True)
    for times, slack in all_timetables(network).items():
        assert translation.slack(translation.graph.cost(times)) <= slack


@given(graphs(3, [(4,), (4, 8)]), st.lists(st.integers(0, 7), min_size=6, max_size=6))
def test_a_coarse_graph_prices_like_the_fine_one(graph, numbers):
    around, steps = numbers[:3], numbers[3:]
    assert coarsened(graph, around, 2).cost(steps) == graph.cost([a + 2 * s for a, s in zip(around, steps)])


@given(
    st.lists(st.tuples(*[st.integers(0, top) for top in (3, 3, 5, 1)]), max_size=12), st.sampled_from([3, 6])
)
def test_headway_groups_follow_from_the_edges(rows, last_period):
    edges = [
        Edge(
            i,
            j,
            window(m := last_period if 3 in (i, j) else 6, shift + 1 + extra, shift + max(m - 1 - extra, 2)),
        )
        for i, j, shift, extra in rows
    ]
    graph = Graph(4, edges)
    valid = all_times(graph)
    for modulus, distance, members in headway_groups(graph, smallest=2):
        for times in valid:
            moments = sorted((times[node] + offset) % modulus for node, offset in members)
            assert all(b - a >= distance for a, b in zip(moments, [*moments[1:], moments[0] + modulus]))


def test_a_headway_group_is_found_through_offsets():
    offsets = [0, 7, 30, 44]
    edges = [
        Edge(i, j, window(60, offsets[i] - offsets[j] + 3, offsets[i] - offsets[j] + 57))
        for j in range(4)
        for i in range(j)
    ]
    assert headway_groups(Graph(4, edges)) == [(60, 3, tuple(enumerate(offsets)))]
