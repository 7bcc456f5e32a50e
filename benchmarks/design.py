"""Network design for Göttingen: python -m benchmarks.design [--seconds S]"""

import argparse
import timeit
from math import ceil

from benchmarks.harness import DATA, cpesp, grouped, header, row
from cpesp.formats.bus_network import read_bus_network
from cpesp.formats.files.bundle import Folder
from cpesp.formats.lintim.basis import Basis
from cpesp.model.bus_network import Acceptance, RouteRules
from cpesp.problems.design.bus_routes import BusRoute, without_loops
from cpesp.problems.design.designer import Designer
from cpesp.problems.design.town import Town
from cpesp.runtime.budget import Budget

NETWORK = DATA / "lintim/goevb"
_TRIED_OFFSETS = 4


def pool_routes(designer: Designer) -> list[BusRoute]:
    """Each line of the pool, there and back at each frequency, with the buses that this takes."""
    basis, routes = Basis(Folder(NETWORK), ""), []
    number = {stop.id: at for at, stop in enumerate(designer.town.network.stops)}
    for path in basis.paths(basis.required("default_pool_file", "basis/Pool.giv"), basis.edges()).values():
        stops = [number[stop] for stop in path.stops]
        farthest = max(range(len(stops)), key=lambda at: designer.town.minutes[stops[0], stops[at]])
        branch = without_loops(stops[: farthest + 1] if stops[0] == stops[-1] else stops)
        for frequency in (1, 2, 3, 4):
            route = BusRoute((branch,), frequency, 1)
            routes.append(route._replace(buses=max(ceil(designer.drawer.buses_needed(route) - 1e-9), 1)))
    return routes


def classic(designer: Designer, buses: int) -> list[BusRoute]:
    """Lines from the pool by their gain per bus. Then each gets its best offset, until none moves."""
    chosen: list[BusRoute] = []

    def score(routes: list[BusRoute]) -> float:
        return designer.score(hops) if designer.fits(hops := designer.hops(routes)) else 0

    pool = pool_routes(designer)
    while affordable := [
        route for route in pool if route.buses <= buses - sum(each.buses for each in chosen)
    ]:
        before = score(chosen)
        placed = (r._replace(offset=7 * turn) for r in affordable for turn in range(_TRIED_OFFSETS))
        chosen.append(max(placed, key=lambda route: (score([*chosen, route]) - before) / route.buses))
    before = 0
    while score(chosen) > before:
        before = score(chosen)
        for at, route in enumerate(chosen):
            others, offsets = chosen[:at] + chosen[at + 1 :], range(designer.town.period // route.frequency)
            chosen[at] = max(
                (route._replace(offset=offset) for offset in offsets), key=lambda r: score([*others, r])
            )
    return chosen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--paper-seconds", type=float, help="for the three phases alone; by default the same")
    given = parser.parse_args()
    town = Town(read_bus_network(NETWORK, None, None, None))
    designer = Designer(town, Acceptance(), RouteRules(), Budget(1e9).open(), 0)
    cpesp("design", NETWORK, "--buses", 3, "--work-limit", 0.1)
    header(
        "Buses",
        "Attractiveness",
        "Seconds",
        "MB",
        "Three phases alone",
        "Lines from the pool",
        "One evaluation",
    )
    for buses in (23, 46):
        run = cpesp("design", NETWORK, "--buses", buses, "--time-limit", given.seconds)
        paper = cpesp(
            "design",
            NETWORK,
            "--buses",
            buses,
            "--time-limit",
            given.paper_seconds or given.seconds,
            "--method",
            "paper",
        )
        hops = designer.hops(classic(designer, buses))
        pooled = 100 * designer.score(hops) / town.demand.sum()
        took = min(timeit.repeat(lambda hops=hops: designer.score(hops), number=1, repeat=20))  # type: ignore[misc]
        own = [f"{run.report['attractiveness']:.1f}%", f"{run.seconds:.0f}", grouped(run.megabytes)]
        row(
            [buses, *own, f"{paper.report['attractiveness']:.1f}%", f"{pooled:.1f}%", f"{1000 * took:.1f} ms"]
        )


if __name__ == "__main__":
    main()
