from itertools import combinations

import pytest
from attrs import evolve
from dratify import check_proof, parse_dimacs
from hypothesis import given
from hypothesis import strategies as st
from support.networks import all_times, all_timetables, ample, graphs, networks
from support.plans import plans, valid_metrics
from support.shared import DATA, needs_shared

import cpesp
from cpesp.graph.costs import window
from cpesp.graph.cycles import short_open_cycle
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.headways import overloaded_group
from cpesp.model.options import Options
from cpesp.problems.conflicts.explain import prove
from cpesp.problems.conflicts.shrinking import small_conflict
from cpesp.problems.feasibility.cores import examine
from cpesp.runtime.run import Run

pytestmark = pytest.mark.usefixtures("inline_workers")


def network_of(period, bounds):
    activities = [cpesp.Activity(10 * number, *row) for number, row in enumerate(bounds, 1)]
    return cpesp.EventNetwork(
        [cpesp.Event(id, period) for id in sorted({e for row in bounds for e in row[:2]})], activities
    )


def keeping(network, ids):
    return evolve(network, activities=[a for a in network.activities if a.id in ids])


@st.composite
def crowded_graphs(draw):
    """Few values and many "not equal" edges, so that conflicts are more than a cycle."""
    size, period = draw(st.integers(4, 6)), draw(st.integers(2, 3))
    edges = []
    for tail, head in combinations(range(size), 2):
        clash = draw(st.sampled_from([0, 0, 0, 1]))
        edges += [Edge(tail, head, window(period, clash + 1, clash + period - 1))] * (
            draw(st.integers(0, 5)) > 0
        )
    return Graph(size, edges)


hard_graphs = st.one_of(graphs().map(Graph.hard), crowded_graphs())


def holds(graph, numbers):
    return bool(all_times(graph.subgraph(numbers)[0]))


@given(hard_graphs)
def test_every_quick_argument_is_sound_and_the_full_test_decides(graph):
    everything = range(len(graph.edges))
    times, core = examine(graph, everything, ample(), 0, 1.0)
    assert (core is None) == holds(graph, everything)
    assert (
        not holds(graph, core)
        if core
        else graph.cost([times.get(node, 0) for node in range(graph.size)]) == 0
    )
    assert (cycle := short_open_cycle(graph)) is None or not holds(graph, cycle)
    assert overloaded_group(graph) is None or core


@given(hard_graphs.filter(lambda graph: not all_times(graph)), st.integers(0, 9))
def test_a_conflict_fails_and_holds_without_any_one_member(graph, seed):
    edges, minimal = small_conflict(graph, list(range(len(graph.edges))), ample(), seed)
    assert minimal
    assert not holds(graph, edges)
    assert all(holds(graph, set(edges) - {edge}) for edge in edges)


@given(networks(4, 9))
def test_networks_get_disjoint_minimal_conflicts_in_their_own_ids(network):
    explanation = cpesp.explain(network, count=2, workers=1)
    assert explanation.status == ("feasible" if all_timetables(network) else "infeasible")
    ids = [id for conflict in explanation.conflicts for id in conflict.members]
    assert len(ids) == len(set(ids))
    for conflict in explanation.conflicts:
        assert "None" not in conflict.reason
        assert not all_timetables(conflict.instance)
        assert all(all_timetables(keeping(network, set(conflict.members) - {id})) for id in conflict.members)


@given(plans(interval_sets=[(2,), (3,), (2, 4)], most_requirements=4))
def test_a_plans_conflict_is_an_infeasible_plan_of_its_own(plan):
    explanation = cpesp.explain(plan, workers=1)
    assert explanation.status == ("feasible" if valid_metrics(plan) else "infeasible")
    for conflict in explanation.conflicts:
        assert conflict.minimal
        assert not valid_metrics(conflict.instance)
        assert all(
            member["lines"][0] in sentence for member, sentence in zip(conflict.members, conflict.constraints)
        )


def test_a_cycle_shows_its_arithmetic():
    (conflict,) = cpesp.explain(
        network_of(60, [(1, 2, 20, 24), (2, 3, 32, 33), (1, 3, 2, 5), (3, 4, 1, 2)])
    ).conflicts
    assert conflict.members == (10, 20, 30)
    assert "add up to between 47 and 55 minutes, never a multiple of 60" in conflict.reason
    assert [sentence[0] for sentence in conflict.constraints] == ["+", "+", "-"]


def test_capacity_shows_its_count_and_the_smaller_conflict_is_preferred():
    crowd = [(a, b, 6, 14) for a, b in combinations(range(1, 6), 2)]
    first, second = cpesp.explain(network_of(20, [*crowd, (8, 9, 1, 2), (8, 9, 4, 5)]), count=2).conflicts
    assert first.members == (110, 120)
    assert "4 x 6 = 24 minutes, but the period has 20" in second.reason


def test_without_time_the_conflict_is_marked_as_not_minimal():
    graph = Graph(3, [Edge(0, 1, window(9, 1, 1)), Edge(0, 1, window(9, 2, 2)), Edge(1, 2, window(9, 1, 1))])
    meter = ample()
    meter.charge(meter.left)
    edges, minimal = small_conflict(graph, [0, 1, 2], meter, 0)
    assert not minimal
    assert not holds(graph, edges)


@given(st.one_of(networks(4, 9), plans(interval_sets=[(2,), (3,)])))
def test_an_independent_checker_accepts_the_proof(instance):
    for conflict in cpesp.explain(instance, workers=1).conflicts:
        formula, proof = prove(conflict, Run(Options()))
        assert check_proof(parse_dimacs(formula), proof).ok


def test_the_checker_needs_the_proofs_steps():
    (conflict,) = cpesp.explain(
        network_of(12, [(a, b, 3, 9) for a, b in combinations(range(5), 2)])
    ).conflicts
    formula, proof = prove(conflict, Run(Options()))
    assert check_proof(parse_dimacs(formula), proof).ok
    assert not check_proof(parse_dimacs(formula), "0\n").ok


@needs_shared
@pytest.mark.parametrize("name", ["swiss-h10", "swiss-h11", "swiss-h12", "BL1-h2", "BL4-h2"])
def test_the_hard_files_are_decided(name):
    status = cpesp.solve(cpesp.read(DATA / f"hard/{name}.txt"), "feasible").status
    assert status == ("feasible" if name == "swiss-h10" else "infeasible")


@needs_shared
def test_the_count_that_refutes_bl4_follows_from_its_rows():
    """Checked on the activities as read, with none of the tables that found it."""
    from cpesp.graph.translate import translate

    network = cpesp.read(DATA / "hard/BL4-h2.txt")
    modulus, distance, members = overloaded_group(translate(network, weighted=False).graph)
    moments = [(network.events[node].id, offset) for node, offset in members]
    assert len(moments) * distance > modulus == 60
    for (a, x), (b, y) in combinations(moments, 2):
        between = [activity for activity in network.activities if {activity.tail, activity.head} == {a, b}]
        for gap in range(1 - distance, distance):
            time = {a: -x, b: gap - y}
            broken = any((time[c.head] - time[c.tail] - c.lower) % 60 > c.upper - c.lower for c in between)
            assert broken if a != b else (y - x - gap) % 60
