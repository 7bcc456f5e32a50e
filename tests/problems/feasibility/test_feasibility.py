import pytest

import cpesp
from cpesp.generators.tight import corridor, station

pytestmark = pytest.mark.xdist_group("compiled")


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
