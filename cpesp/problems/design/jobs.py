"""The entry points that workers run for network design. Each imports its own kernels."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from cpesp.runtime.budget import Budget

if TYPE_CHECKING:
    from cpesp.model.bus_network import Acceptance, RouteRules
    from cpesp.problems.design.bus_routes import Hops
    from cpesp.problems.design.town import Town

    Brief = tuple[Town, Acceptance, RouteRules]

_CHOOSING_SHARE = 0.6


class Design(NamedTuple):
    """The best routes that a job saw, and those with which it ended."""

    riders: float
    routes: list[Any]
    last: Sequence[Any] = ()
    work: float = 0.0


def three_phases(brief: "Brief", buses: int, budget: Budget, seed: int) -> Design:
    from cpesp.problems.design.designer import Designer
    from cpesp.problems.design.three_phases import choose_routes, synchronise

    designer = Designer(*brief, budget.open(), seed)
    routes = synchronise(designer, choose_routes(designer, buses, _CHOOSING_SHARE * designer.meter.left))
    return Design(designer.score(designer.hops(routes)), routes, routes, designer.meter.work)


def anneal(
    brief: "Brief",
    buses: int,
    budget: Budget,
    seed: int,
    routes: list[Any],
    cooling: tuple[float, float],
    frequency: int | None,
) -> Design:
    from cpesp.problems.design.annealing import anneal_routes
    from cpesp.problems.design.designer import Designer

    return anneal_routes(Designer(*brief, budget.open(), seed), routes, buses, cooling, frequency)


def score(town: "Town", acceptance: "Acceptance", hops: "Hops", period: int) -> float:
    from cpesp.problems.design.attractiveness import build_travellers, riders

    return riders(build_travellers(town, acceptance), hops, period)
