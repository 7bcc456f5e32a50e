"""Brute force, SAT and each CP-SAT form admit the same timetables and the same optimum."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from ortools.sat.python import cp_model
from pysat.solvers import Solver
from support.networks import all_times, all_timetables, ample, graphs, networks

from cpesp.encodings import cycle_basis
from cpesp.encodings.forms import build_model
from cpesp.encodings.order import encode_graph, simplified
from cpesp.engines.cpsat import solve_model
from cpesp.engines.maxsat import minimise_graph
from cpesp.graph.costs import window
from cpesp.graph.graph import Edge, Graph
from cpesp.graph.presolve import presolve
from cpesp.graph.translate import translate

FORMS = ["modulo", "cycle", "interval"]


@st.composite
def corridors(draw):
    """Mutual headways, so that the interval form has groups to use."""
    periods = draw(st.lists(st.sampled_from([6, 6, 12]), min_size=3, max_size=3))
    offsets, gap = draw(st.lists(st.integers(0, 5), min_size=3, max_size=3)), draw(st.integers(1, 2))
    edges = [Edge(0, 1, window(min(periods[:2]), 0, draw(st.integers(3, 11)), draw(st.integers(0, 2))))]
    for i, j in [(0, 1), (0, 2), (1, 2)]:
        shift = offsets[i] - offsets[j]
        edges.append(Edge(i, j, window(6, shift + gap, shift + 6 - gap - draw(st.integers(0, 1)))))
    return Graph(3, edges)


any_graph = st.one_of(
    graphs(4), corridors(), networks().map(lambda network: translate(network, weighted=True).graph)
)


def sat_solutions(graph, **how):
    encoding = encode_graph(graph, **how)
    with Solver(bootstrap_with=simplified(encoding.take_clauses())) as solver:
        for variable in range(1, encoding.variables + 1):
            solver.add_clause([variable, -variable])
        return sorted(tuple(encoding.decode(model)) for model in solver.enum_models())


def cpsat_solutions(graph, form):
    built, found = build_model(graph, form), set()
    built.model.clear_objective()

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.add(tuple(self.value(time) % period for time, period in zip(built.times, built.periods)))

    solver = cp_model.CpSolver()
    solver.parameters.enumerate_all_solutions = True
    solver.parameters.num_workers = 1
    assert solver.solve(built.model, Collector()) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return found


def up_to_shifts(graph):
    return {tuple(graph.anchored(times)) for times in all_times(graph)}


@given(any_graph)
def test_sat_admits_each_timetable_once(graph):
    assert sat_solutions(graph, break_symmetry=False) == sorted(all_times(graph))
    assert sat_solutions(graph) == sorted(up_to_shifts(graph))


@pytest.mark.parametrize("form", FORMS)
@given(graph=any_graph)
def test_cpsat_admits_the_same_timetables(form, graph):
    assert cpsat_solutions(graph, form) == up_to_shifts(graph)


@given(graphs(4))
def test_the_basis_for_large_graphs_admits_the_same_timetables(graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cycle_basis, "_SEARCH_EFFORT", -1)
        assert cpsat_solutions(graph, "cycle") == up_to_shifts(graph)


@given(networks())
def test_the_graph_admits_the_timetables_of_the_network(network):
    translation, valid = translate(network, weighted=True, coarsen=False), all_timetables(network)
    periods = translation.graph.periods()
    priced = {times: translation.slack(cost) for times, cost in all_times(translation.graph).items()}
    assert {tuple(t % p for t, p in zip(times, periods)): slack for times, slack in valid.items()} == priced


def minimise(graph, engine):
    if engine == "sat":
        return minimise_graph(graph, ample(), 0, proving=True)
    built = build_model(graph, engine)
    return solve_model(built.model, built.times, ample(), 0)


@pytest.mark.parametrize("engine", ["sat", *FORMS])
@given(graph=st.one_of(graphs(), corridors()))
def test_every_engine_proves_the_optimum_with_and_without_presolve(engine, graph):
    optimum = min(all_times(graph).values(), default=None)
    floors = [edge.costs.cheapest()[0] for edge in graph.edges]
    direct = minimise(
        Graph(graph.size, [e._replace(costs=e.costs.raised(-f)) for e, f in zip(graph.edges, floors)]), engine
    )
    reduction = presolve(graph)
    findings = [minimise(part, engine) for part in reduction.parts] if reduction else []
    assert direct.infeasible == (optimum is None) == (not reduction or any(f.infeasible for f in findings))
    if optimum is not None:
        assert graph.cost(direct.times) == direct.bound + sum(floors) == optimum
        assert graph.cost(reduction.lift([f.times for f in findings])) == optimum
        assert reduction.constant + sum(f.bound for f in findings) == optimum


@pytest.mark.parametrize("form", FORMS)
@given(graph=any_graph, data=st.data())
def test_a_hint_covers_every_variable_and_is_a_solution(form, graph, data):
    valid = all_times(graph)
    assume(valid)
    times = data.draw(st.sampled_from(sorted(valid)))
    model = build_model(graph, form, times).model
    assert len(model.proto.solution_hint.vars) == len(model.proto.variables)
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    assert solver.objective_value == valid[times]
