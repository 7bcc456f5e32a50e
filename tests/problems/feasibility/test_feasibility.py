import pytest
from hypothesis import given
from support.networks import all_times, graphs

import cpesp
from cpesp.generators.tight import corridor, station
from cpesp.graph.graph import Graph
from cpesp.problems.feasibility.min_conflicts import mend_conflicts
from cpesp.runtime.budget import Budget

pytestmark = pytest.mark.xdist_group("compiled")


@given(graphs(5, [(4,), (5,), (2, 4)]).map(Graph.hard).filter(lambda graph: graph.edges))
def test_min_conflicts_finds_times_exactly_when_there_are_some(graph):
    finding, valid = mend_conflicts(graph, Budget(0.01, counts_work=True).open(), 0), all_times(graph)
    assert tuple(finding.times) in valid if valid else finding.times is None
    assert not (valid and finding.infeasible)


@pytest.mark.parametrize(
    ("network", "status"),
    [
        (corridor(8, 5, 1), "feasible"),
        (corridor(10, 6, 7), "infeasible"),
        (station(29, 4, 5), "feasible"),
        (station(27, 4, 4), "infeasible"),
    ],
    ids=repr,
)
@pytest.mark.parametrize("engine", ["auto", "sat", "cpsat"])
def test_engines_agree_on_both_sides_of_the_threshold(network, status, engine):
    assert cpesp.solve(network, "feasible", engine=engine, workers=2).status == status
