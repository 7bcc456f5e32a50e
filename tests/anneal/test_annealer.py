from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support.networks import all_times, graphs, tables

from cpesp.anneal import moves
from cpesp.anneal.annealer import Annealer
from cpesp.anneal.blocks import find_blocks
from cpesp.anneal.landscape import build_landscape
from cpesp.anneal.neighbourhoods import MOVE_LIST_COPIES, Mix, draw_moves, seed_moves
from cpesp.anneal.sweep import empty_tables, measure, sweep
from cpesp.graph.arcs import convex_arcs
from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph
from cpesp.problems.slack.flow import polish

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


@given(graphs(), st.data())
def test_fusion_is_no_worse_than_its_host(graph, data):
    assume(graph.edges and (valid := sorted(all_times(graph))))
    host, guest = (np.array(data.draw(st.sampled_from(valid)), np.int32) for _ in range(2))
    annealer = Annealer(*build_landscape(graph), seed=1)
    annealer.fuse(host, guest)
    cost = graph.cost(annealer.times.tolist())
    assert cost is None or cost <= graph.cost(host.tolist())


def test_fusion_takes_the_better_half_of_each():
    """Two triangles that hardly touch, each solved in one parent."""
    ring = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)]
    graph = Graph(6, [*(Edge(a, b, window(12, 4, 15, 9)) for a, b in ring), Edge(0, 3, window(12, 0, 11, 1))])
    host, guest = np.array([0, 4, 8, 0, 1, 2], np.int32), np.array([0, 1, 2, 0, 4, 8], np.int32)
    annealer, costs = Annealer(*build_landscape(graph), seed=1), []
    for _ in range(10):
        annealer.fuse(host, guest)
        costs.append(annealer.cost())
    assert min(costs) == 0 < graph.cost(host.tolist())
