"""Elimination, branching and the shift annealer against brute force."""

import random
import tracemalloc
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.networks import ample, graphs, tables

from cpesp.graph.costs import from_values
from cpesp.graph.graph import Edge
from cpesp.problems.regularity import branching
from cpesp.problems.regularity.annealing import improve
from cpesp.problems.regularity.bottlenecks import Bottleneck, BottleneckProblem
from cpesp.problems.regularity.branch_kernel import estimate_size, explore, search_tree
from cpesp.problems.regularity.buckets import eliminate
from cpesp.problems.regularity.elimination import best_neighbour, rising_bounds, solve_or_bound
from cpesp.problems.regularity.elimination_orders import good_order
from cpesp.problems.regularity.shift_kernel import anneal_shifts, build_arrays, empty_scratch
from cpesp.runtime.budget import Budget

pytestmark = pytest.mark.xdist_group("compiled")


@st.composite
def problems(draw):
    graph = draw(graphs(6, [(3,), (4,), (2, 4)]))
    assume(len({node for edge in graph.edges for node in edge[:2]}) == graph.size)

    def priced(edge):
        return Edge(
            edge.tail,
            edge.head,
            draw(tables(edge.costs.modulus, holes=False).filter(lambda t: not t.forbidden())),
        )

    members = st.lists(st.sampled_from(graph.edges), min_size=1, max_size=3)
    bottlenecks = [Bottleneck(draw(st.integers(0, 1)), tuple(map(priced, draw(members)))) for _ in range(5)]
    bottlenecks += [Bottleneck(1, (priced(edge),)) for edge in graph.edges]
    problem = BottleneckProblem(
        graph.size, list(graph.hard().edges[:3]), bottlenecks, [2000, 1], draw(st.integers(0, graph.size - 1))
    )
    costs = {times: problem.cost(times) for times in product(*map(range, problem.periods))}
    valid = {times: cost for times, cost in costs.items() if cost is not None}
    assume(valid)
    return problem, list(max(valid, key=valid.get)), min(valid.values())


@given(problems())
def test_elimination_is_exact(case):
    problem, _, optimum = case
    finding = solve_or_bound(problem, ample(), 0)
    assert finding.bound == problem.cost(finding.times) == optimum


@given(problems(), st.sampled_from([4, 16, 64]))
def test_mini_buckets_never_overestimate(case, limit):
    problem, _, optimum = case
    order = good_order(problem, random.Random(0), 1)[0]
    assert eliminate(problem, {problem.anchor: 0}, order, limit).bound <= optimum


@given(problems(), st.sampled_from([3, 1000]))
def test_branching_proves_the_optimum_however_often_it_pauses(case, steps):
    problem, worst, optimum = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(branching, "_SLICE", steps)
        finding = branching.branch_and_bound(problem, worst, ample(), 0, limits=(64,))
    assert finding.bound <= optimum
    assert finding.exhausted or finding.bound == problem.cost(finding.times) == optimum


@given(problems(), st.sampled_from([4, 16]), st.randoms(use_true_random=True))
def test_an_exact_neighbourhood_never_loses(case, limit, chance):
    problem, worst, _ = case
    assert problem.cost(best_neighbour(problem, worst, 4 * limit, ample(), chance)) <= problem.cost(worst)


@given(problems())
def test_cold_shifts_end_where_no_single_node_can_gain(case):
    problem, worst, _ = case
    terms, times = build_arrays(problem), np.array(worst)
    weights = np.array([1e7, *problem.units], np.float32)[terms.stages + 1]
    anneal_shifts(terms, empty_scratch(terms, 0), weights, times, 1e-3, 1e-3, 2000, 0)
    for node, shift in product(range(problem.size), range(4)):
        other = problem.cost([time + shift * (at == node) for at, time in enumerate(times.tolist())])
        assert other is None or other >= problem.cost(times.tolist())


@given(problems())
def test_the_search_reaches_the_optimum(case):
    problem, worst, optimum = case
    assert problem.cost(improve(problem, worst, Budget(0.01, counts_work=True).open(), 0).times) == optimum


@pytest.mark.parametrize("seed", range(5))
def test_a_full_sample_counts_the_branches_that_the_search_opens(seed):
    chance = random.Random(seed)
    edges = (Edge(*pair, from_values(chance.choices(range(9), k=4))) for pair in combinations(range(7), 2))
    problem = BottleneckProblem(7, [], [Bottleneck(0, (edge,)) for edge in edges], [1], 0)
    optimum = solve_or_bound(problem, ample(), 0).bound
    done = eliminate(problem, {0: 0}, good_order(problem, chance, 1)[0], 16)
    assert done.bound <= optimum - 1
    tree, stack = search_tree(done, problem.periods)
    size = int(estimate_size(tree, done.bound, float(optimum), 10**6, 0))
    # Each branch takes a step to open, and its parent one more to go on.
    assert not explore(tree, stack, done.bound, float(optimum), 2 * size - 2)[0]
    assert explore(*search_tree(done, problem.periods), done.bound, float(optimum), 2 * size - 1)[0]


@settings(max_examples=25)
@given(problems())
def test_rising_bounds_hold_and_a_cap_on_memory_stops_elimination(case):
    problem, _, optimum = case
    assert rising_bounds(problem, ample(), 0).bound == optimum
    order = good_order(problem, random.Random(0), 1)[0]
    assert eliminate(problem, {problem.anchor: 0}, order, 64, most_bytes=3) is None


def test_the_sums_of_a_bucket_share_the_cap_on_memory():
    edges = [Edge(0, leaf, from_values(range(20))) for leaf in range(1, 10)]
    problem = BottleneckProblem(10, [], [Bottleneck(0, (edge,)) for edge in edges], [1], 9)
    tracemalloc.start()
    done = eliminate(problem, {9: 0}, range(9), 20**5, most_bytes=2_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert done.bound == 0 and peak < 4_000_000  # two sums at the limit would take 25 MB
