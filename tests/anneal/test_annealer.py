from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.networks import all_times, graphs, tables

from cpesp.anneal import habits, moves
from cpesp.anneal.annealer import Annealer
from cpesp.anneal.blocks import find_blocks
from cpesp.anneal.families import evolve
from cpesp.anneal.fusion import fuse
from cpesp.anneal.landscape import build_landscape
from cpesp.anneal.min_cut import sink_side
from cpesp.anneal.mirrored import mirrored_sweep
from cpesp.anneal.neighbourhoods import MOVE_LIST_COPIES, Mix, draw_moves, seed_moves
from cpesp.anneal.population import Population
from cpesp.anneal.sweep import empty_tables, measure, sweep
from cpesp.graph.arcs import convex_arcs
from cpesp.graph.costs import from_values, window
from cpesp.graph.graph import Edge, Graph
from cpesp.problems.slack.annealing import BREEDING, TUNING
from cpesp.problems.slack.flow import polish
from cpesp.runtime.budget import Budget

pytestmark = pytest.mark.xdist_group("compiled")


def valid_start(graph, data):
    valid = all_times(graph)
    assume(valid and graph.edges)
    return valid, data.draw(st.sampled_from(sorted(valid)))


def one_move(graph, times, seed):
    """Runs one random move at zero temperature. Returns its groups and the times after it."""
    land, _ = build_landscape(graph)
    plan, random = moves.empty_move_list(land, MOVE_LIST_COPIES), np.random.default_rng(seed)
    seed_moves(seed)
    draw_moves(land, moves.empty_workspace(land), plan, Mix(1.0, 4, 1.0, 4))
    plan.moves[0] = first, end, width = plan.moves[random.integers(plan.used[moves.MOVE_COUNT])].copy()
    plan.used[moves.MOVE_COUNT] = 1
    after = np.array(times, np.int32)
    measure(land, after, 1e5, 1.0, 1.0)
    sweep(land, plan, empty_tables(land, graph.size, random), after, 0.0, seed)
    groups = [
        plan.entries[row[moves.MEMBERS] : row[moves.OUTWARD]].tolist() for row in plan.groups[first:end]
    ]
    return groups, width, after.tolist()


def best_shift_by_brute_force(graph, times, groups, width):
    group_of = {node: at for at, members in enumerate(groups) for node in members}
    costs = (
        graph.cost(
            [time + (shifts[group_of[node]] if node in group_of else 0) for node, time in enumerate(times)]
        )
        for shifts in product(range(width), repeat=len(groups))
    )
    return min(cost for cost in costs if cost is not None)


@given(graphs(), st.data(), st.integers(0, 1000))
def test_a_cold_move_finds_the_best_shifts_of_its_groups(graph, data, seed):
    _, times = valid_start(graph, data)
    groups, width, after = one_move(graph, times, seed)
    assert graph.cost(after) == best_shift_by_brute_force(graph, times, groups, width)


@given(
    st.sampled_from([5, 6, 70]), st.lists(st.integers(-1, 1), min_size=4, max_size=4), st.integers(0, 1000)
)
def test_a_cold_mirrored_move_finds_its_best_shift(period, signs, seed):
    random, signs = np.random.default_rng(seed), np.array(signs, np.int32)
    rows = random.integers(99, size=(6, period)).tolist()
    graph = Graph(4, [Edge(*pair, from_values(row)) for pair, row in zip(combinations(range(4), 2), rows)])
    times, nodes = random.integers(period, size=4).astype(np.int32), np.flatnonzero(signs).astype(np.int32)
    best = min(graph.cost((times + shift * signs).tolist()) for shift in range(period))
    first = np.array([0, len(nodes)], np.int32)
    mirrored_sweep(build_landscape(graph)[0], first, nodes, signs[nodes], times, 1e-3)
    assert graph.cost(times.tolist()) == best


@given(
    st.sampled_from([63, 64, 65, 130]).flatmap(lambda period: tables(period, holes=False)),
    st.integers(0, 1000),
)
def test_periods_around_the_vector_width(table, seed):
    start = table.pieces[0][0]
    graph = Graph(2, [Edge(0, 1, table), Edge(1, 0, window(table.modulus, -start - 9, -start + 30, 2))])
    groups, width, after = one_move(graph, [0, start], seed)
    assert graph.cost(after) == best_shift_by_brute_force(graph, [0, start], groups, width)


@given(graphs(), st.data())
def test_annealing_reaches_the_optimum_and_knows_its_cost(graph, data):
    valid, times = valid_start(graph, data)
    annealer = Annealer(*build_landscape(graph), seed=1)
    annealer.start(times)
    annealer.cool(3, 0.01, 200_000)
    assert graph.cost(annealer.best_times.tolist()) == annealer.best_cost == min(valid.values())


@given(graphs(), st.data())
def test_a_graft_between_valid_times_prices_truly(graph, data):
    valid, times = valid_start(graph, data)
    annealer = Annealer(*build_landscape(graph), seed=1)
    annealer.start(times)
    annealer.graft(np.array(data.draw(st.sampled_from(sorted(valid))), np.int32), tries=2)
    annealer.cool(1, 0.01, 50_000)
    assert graph.cost(annealer.best_times.tolist()) == annealer.best_cost


@given(graphs(4), st.data())
def test_polish_is_the_best_that_keeps_each_edge_on_its_arc(graph, data):
    _, times = valid_start(graph, data)

    def stays(shifts, tail, head, costs):
        arcs = convex_arcs(costs)
        now = arcs[0].start + (times[head] - times[tail] - arcs[0].start) % costs.modulus
        arc = next(arc for arc in arcs if arc.start <= now <= arc.end)
        return arc.start <= now + shifts[head] - shifts[tail] <= arc.end

    reach = range(1 - sum(graph.periods()[1:]), sum(graph.periods()[1:]))
    options = ((0, *rest) for rest in product(reach, repeat=graph.size - 1))
    kept = (shifts for shifts in options if all(stays(shifts, *edge) for edge in graph.edges))
    best = min(graph.cost([time + shift for time, shift in zip(times, shifts)]) for shifts in kept)
    assert graph.cost(polish(graph, times)) == best


def test_tight_edges_make_lines_and_transfers_do_not():
    drive, transfer = window(60, 5, 8, 1), window(60, 3, 62, 1)
    graph = Graph(4, [Edge(0, 1, drive), Edge(2, 3, drive), Edge(1, 2, transfer)])
    assert find_blocks(graph, 60) == [0, 0, 1, 1]


def fused(graph, host, guest, shift):
    times = np.array(host, np.int32)
    fuse(build_landscape(graph)[0], times, np.array(guest, np.int32), shift)
    return graph.cost(times.tolist())


def best_mixture(graph, host, guest, shift):
    choices = product(*((own, other + shift) for own, other in zip(host, guest)))
    return min(cost for times in choices if (cost := graph.cost(times)) is not None)


@given(graphs(), st.data(), st.integers(0, 5))
def test_fusion_is_valid_and_no_worse_than_either_parent(graph, data, shift):
    valid, host = valid_start(graph, data)
    guest = data.draw(st.sampled_from(sorted(valid)))
    cost = fused(graph, host, guest, shift)
    assert best_mixture(graph, host, guest, shift) <= cost <= min(valid[host], valid[guest])


@given(st.randoms(), st.integers(1, 4))
def test_the_best_set_to_shift_is_found_where_no_edge_gains_a_period(random, shift):
    times = [random.randrange(30) for _ in range(8)]
    edges = []
    for tail, head in (random.sample(range(8), 2) for _ in range(14)):
        lower = times[head] - times[tail] - (slack := random.choice([0, 0, 1, 3, 9]))
        upper = lower + random.choice([slack, slack + 2, 29])
        edges.append(Edge(tail, head, window(30, lower, upper, random.randrange(1, 50))))
    graph = Graph(8, edges)
    times = [time % period for time, period in zip(times, graph.periods())]
    assert fused(graph, times, times, shift) == best_mixture(graph, times, times, shift)


@settings(max_examples=300)
@given(st.randoms())
def test_the_minimum_cut_against_all_cuts(random):
    size = random.randint(1, 8)
    ends = [random.randrange(size) for _ in range(2 * random.randrange(14))]
    room, excess = (
        [random.choice([0, 1, 4, 1e24]) for _ in ends],
        [random.randint(-9, 9) for _ in range(size)],
    )

    def price(sink):
        cut = sum(room[arc] for arc, tail in enumerate(ends) if tail not in sink and ends[arc ^ 1] in sink)
        return cut + sum(excess[node] for node in sink), len(sink)

    found = sink_side(np.array(ends, np.int32), np.array(room, float), np.array(excess, float))
    subsets = (set(each) for count in range(size + 1) for each in combinations(range(size), count))
    assert price(set(found.tolist())) == min(map(price, subsets))


@settings(max_examples=20)
@given(graphs(), st.data())
def test_noise_and_stiff_edges_leave_true_costs_behind(graph, data):
    valid, times = valid_start(graph, data)
    annealer = Annealer(*build_landscape(graph), 1, TUNING)
    annealer.start(times)
    how = BREEDING._replace(small_population=1, founder_work_per_edge=300)
    meter = Budget(0.002, True).open()
    found = evolve(Population(annealer, meter, lambda _: None, how, len(graph.edges) + 1), 0)
    annealer.start(found[0])
    assert graph.cost(found[0].tolist()) == annealer.cost() <= valid[times]
    assert all(tuple(each.tolist()) in valid for each in found)


def test_edges_that_never_stretch_grow_stiff_and_a_stretched_one_is_free():
    graph = Graph(3, [Edge(0, 1, window(60, 5, 8, 1)), Edge(1, 2, window(60, 5, 8, 1))])
    land, _ = build_landscape(graph)
    stretched = np.full(4, 0.5, np.float32)
    for _ in range(2000):
        habits.stiffen(land, np.array([0, 5, 10], np.int32), stretched)
    assert land.stiffness.min() > 0.9
    habits.stiffen(land, np.array([0, 5, 12], np.int32), stretched)
    assert [bool(each) for each in land.stiffness] == [2 not in row[:2] for row in land.terms]


def test_distance_ignores_a_common_shift_and_weighs_by_pull():
    land, _ = build_landscape(Graph(3, [Edge(0, 1, window(60, 0, 59, 3)), Edge(1, 2, window(60, 0, 59, 1))]))
    times = np.array([0, 0, 0], np.int32)
    others = ([20, 20, 20], [0, 0, 58], [0, 0, 30], [30, 0, 0])
    assert [habits.distance(land, times, np.array(each, np.int32)) for each in others] == [0, 0, 0.25, 0.75]
