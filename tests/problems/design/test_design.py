import json
import random
import shutil
from itertools import pairwise
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.shared import DATA, ROOT, needs_shared

import cpesp
from cpesp.formats.bus_network import read_bus_network
from cpesp.model.bus_network import Acceptance, BusNetwork, BusStop, RouteRules, Street
from cpesp.model.network import Demand
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.problems.design import jobs
from cpesp.problems.design.attractiveness import build_travellers, overflow, riders
from cpesp.problems.design.bus_plans import plan_of
from cpesp.problems.design.bus_routes import Layout, is_ring
from cpesp.problems.design.route_drawing import Drawer
from cpesp.problems.design.route_moves import RouteMoves
from cpesp.problems.design.solve import score_plan
from cpesp.problems.design.town import Town
from cpesp.runtime.budget import Budget

pytestmark = [pytest.mark.xdist_group("compiled"), pytest.mark.usefixtures("inline_workers")]
TOWN = ROOT / "instances/town"


def random_network(chance, count):
    """A one-way ring, so that every stop is reached, and some two-way streets."""
    names = [str(at) for at in range(count)]
    stops = [
        BusStop(name, name, chance.choice([name, name, name, "0"]) if name != "1" else name) for name in names
    ]
    streets = [Street(a, b, chance.randint(1, 4)) for a, b in pairwise([*names, "0"])]
    for a, b in (chance.sample(names, 2) for _ in range(count)):
        streets += [Street(a, b, minutes := chance.randint(1, 6)), Street(b, a, minutes)]
    places = sorted({stop.location for stop in stops})
    return BusNetwork(
        name="",
        stops=tuple(stops),
        streets=tuple(streets),
        demand=tuple(Demand(a, b, chance.randint(1, 9)) for a in places for b in places),
        footpaths={tuple(chance.sample(names, 2)): chance.randint(1, 5) for _ in range(chance.randint(0, 3))},
        transfer=chance.randint(1, 3),
        capacity=chance.randint(1, 3),
    )


def plain_riders(town, taste, plan, first, period):
    """Rolls the timetable out, and finds the earliest arrival for each minute of leaving."""
    network = town.network
    place = {stop.id: int(at) for stop, at in zip(network.stops, town.location_of)}
    walks = [*((at, at, 0) for at in set(place.values())), *town.walks]
    trips = [
        [(place[call.stop], start + call.offset - call.dwell, start + call.offset) for call in line.calls]
        for line in plan.lines
        for start in range(first[line.name] - 6 * period, 12 * period, line.interval)
    ]
    hops = sorted(
        (a[2], at, number, a[0], b[0], b[1])
        for number, trip in enumerate(trips)
        for at, (a, b) in enumerate(pairwise(trip))
    )

    def arrivals(origin, minute):
        ready, boarded, reached = {origin: minute}, set(), {}
        for leaves, _, number, tail, head, arrives in hops:
            if number in boarded or any(
                ready.get(a, inf) + walk <= leaves for a, b, walk in walks if b == tail
            ):
                boarded.add(number)
                ready[head] = min(ready.get(head, inf), arrives + network.transfer)
                for _, goal, walk in (walk for walk in walks if walk[0] == head):
                    reached[goal] = min(reached.get(goal, inf), arrives + walk)
        return reached

    def accepted(value, by_all, by_none):
        return min(max((by_none - value) / (by_none - by_all), 0), 1)

    total = 0
    for origin in set(place.values()):
        earliest = [arrivals(origin, minute) for minute in range(period + 1)]
        for goal in set(earliest[0]) - {origin}:
            journeys = {
                t: earliest[t][goal] - t
                for t in range(period)
                if earliest[t].get(goal, inf) < earliest[t + 1].get(goal, inf)
            }
            good = [
                t
                for t, duration in journeys.items()
                if duration <= taste.detour * min(journeys.values()) + 1e-6
            ]
            gaps = [later - earlier for earlier, later in pairwise([*good, good[0] + period])]
            ratio = sum(journeys[t] for t in good) / len(good) / town.car[origin, goal]
            wait = sum(gap * (gap - 1) / 2 for gap in gaps) / period
            total += town.demand[origin, goal] * accepted(ratio, *taste.ratio) * accepted(wait, *taste.wait)
    return total


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sampled_from([Acceptance(), Acceptance((1, 4), (1, 9), 1.0), Acceptance((2, 6), (3, 20), 2)]),
)
def test_attractiveness_agrees_with_a_plain_implementation(seed, taste):
    chance = random.Random(seed)
    town = Town(random_network(chance, chance.choice([4, 6, 70])))
    names, lines = [stop.id for stop in town.network.stops][-7:], []
    for number in range(chance.randint(1, 3)):
        stops = chance.choices(names, k=chance.randint(2, 5))
        run = [chance.randint(0, 8) for _ in stops[1:]]
        dwell = [0, *(chance.randint(0, min(minutes, 2)) for minutes in run)]
        lines.append(
            Line(
                f"L{number}",
                20 if number == 0 else chance.choice([5, 10, 20]),
                tuple(stops),
                tuple(run),
                dwell=tuple(dwell),
            )
        )
    plan, first = LinePlan(tuple(lines)), {line.name: chance.randrange(line.interval) for line in lines}
    assert score_plan(town, taste, plan, first) == pytest.approx(
        plain_riders(town, taste, plan, first, 20), rel=1e-4, abs=1e-3
    )


def circle_town():
    """Eight stops round a lake. Each has riders to the next."""
    names = [str(at) for at in range(8)]
    pairs = list(pairwise([*names, "0"]))
    return BusNetwork(
        name="",
        stops=tuple(BusStop(name, name, name, centre=name == "0") for name in names),
        streets=tuple(Street(*way, 3) for pair in pairs for way in (pair, pair[::-1])),
        demand=tuple(Demand(a, b, 10) for a, b in pairs),
    )


def test_one_bus_drives_round_the_lake_where_out_and_back_reaches_half():
    town = Town(circle_town())
    brief, budget = (town, Acceptance(wait=(15, 30)), RouteRules()), Budget(0.3, counts_work=True)
    design = jobs.anneal(brief, 1, budget, 1, [], (0, 1), None)
    assert [(route.branches, route.frequency) for route in design.routes] == [
        (((0, 1, 2, 3, 4, 5, 6, 7, 0),), 2)
    ]
    assert design.riders == pytest.approx(80)
    plan, first = plan_of(Layout(town, RouteRules()), design.routes)
    assert cpesp.check(plan, first).metrics["vehicles"]["fixed"] == 1


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_moves_keep_the_rules_and_lines_are_their_routes(seed):
    town, rules = Town(random_network(random.Random(seed), 12)), RouteRules(most_branches=1 + seed % 3)
    layout, routes = Layout(town, rules), []
    moves = RouteMoves(Drawer(layout, seed), rules, 60)
    for _ in range(150):
        routes = [route for route in (dict(enumerate(routes)) | moves.draw(routes)).values() if route][:4]
    for route in routes:
        assert len(route.branches) <= rules.most_branches and 1 <= route.buses <= rules.most_buses
        assert all(
            branch[0] in town.centre and branch[0] == route.branches[0][0] for branch in route.branches
        )
        assert all(is_ring(branch) or len(set(branch)) == len(branch) for branch in route.branches)
        driving = sum(town.onward[a][b] for line in layout.lines(route) for a, b in pairwise(line.stops))
        assert driving <= (route.buses - 0.1) * 60 / route.frequency
    if routes:
        import numpy as np

        (plan, first), hops = (
            plan_of(layout, routes),
            np.concatenate([layout.hops(route) for route in routes]),
        )
        verdict = cpesp.check(plan, first)
        assert bool(verdict.violations) == bool(overflow(hops, town.capacities, 60))
        assert verdict.metrics["vehicles"]["fixed"] <= sum(route.buses for route in routes)
        expected = riders(build_travellers(town, Acceptance()), hops, 60)
        assert score_plan(town, Acceptance(), plan, first) == pytest.approx(expected, rel=1e-5, abs=1e-3)


def designed(cli, *options):
    return json.loads(
        cli("design", "example:town", "--work-limit", 0.4, "--workers", 1, "--json", *options)[1]
    )


def test_the_search_beats_the_three_phases_over_several_fleets(cli):
    def total(*options):
        return sum(designed(cli, "--buses", buses, *options)["attractiveness"] for buses in (5, 6, 8))

    assert total() > 1.05 * total("--method", "paper", "--candidates", 30)


def test_a_design_is_an_ordinary_plan(cli, tmp_path):
    plan, timetable = tmp_path / "plan.toml", tmp_path / "plan.timetable.csv"
    options = "--buses", 6, "--max-frequency", 2, "--out", plan  # so that waiting matters, and less at night
    made = designed(cli, *options)
    assert made == {**designed(cli, *options), "seconds": made["seconds"]}
    verdict = json.loads(cli("check", plan, timetable, "--json")[1])
    assert verdict["violations"] == 0 and verdict["vehicles"]["fixed"] == made["buses"] <= 6
    assert json.loads(cli("score", TOWN, plan, timetable, "--json")[1])["riders"] == pytest.approx(
        made["riders"], abs=0.2
    )
    assert (
        json.loads(cli("score", TOWN, plan, timetable, "--json", "--preset", "night")[1])["riders"]
        > made["riders"]
    )
    assert cli("export", plan, timetable, tmp_path / "feed.zip")[0] == 0
    assert cli("report", plan, timetable, "--out", tmp_path / "r.html")[0] == 0
    assert (tmp_path / "r.html").read_text().count('class="route"') == made["routes"]


def test_the_cost_mode_saves_buses_or_says_that_it_falls_short(cli):
    wanted = 0.9 * designed(cli, "--buses", 4)["attractiveness"]
    made = designed(cli, "--buses", 12, "--attractiveness", wanted, "--work-limit", 1.5)
    assert made["status"] == "feasible" and made["buses"] <= 5 and made["attractiveness"] >= wanted
    assert designed(cli, "--buses", 1, "--attractiveness", 90)["status"] == "unknown"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("edges.csv", "from,to,minutes\nA,B,0\n", "edges.csv:2: an edge needs minutes"),
        (
            "demand.csv",
            "from,to,customers\nMarket,Clinik,3\n",
            "demand.csv:2: there is no stop or location 'Clinik'; did you mean 'Clinic'?",
        ),
        ("edges.csv", "from,to,minutes\nA,B,1\nb,C,1\n", "edges.csv:3: the stop 'B' is spelt 'b' here"),
        ("stops.csv", "stop,capacity\nMarkt,2\n", "stops.csv:2: there is no edge at the stop 'Markt'"),
        ("stops.csv", "stop,capacty\nMarket,2\n", "stops.csv:1: unknown column 'capacty'"),
        ("footpaths.csv", "from,to,minutes\nMarket,Moon,3\n", "footpaths.csv:2: there is no stop 'Moon'"),
    ],
)
def test_bad_input_is_located(cli, tmp_path, name, text, message):
    shutil.copytree(TOWN, tmp_path / "town")
    (tmp_path / "town" / name).write_text(text)
    code, _, error = cli("design", tmp_path / "town", "--buses", 3)
    assert code == 2 and message in error


def test_given_car_times_replace_the_derived_ones(tmp_path):
    (tmp_path / "car.csv").write_text("from;to;minutes\nMarket;Dunes;33,5\n")
    town = Town(read_bus_network(TOWN, None, None, tmp_path / "car.csv"))
    assert sorted(town.car[town.car > 33]) == [33.5, 33.5]


@needs_shared
def test_goettingen_gets_a_centre_and_car_times():
    town = Town(read_bus_network(DATA / "lintim/goevb", None, None, None))
    assert (len(town.onward), int((town.demand > 0).sum()), len(town.notes)) == (257, 58_226, 2)
    assert sum(map(len, town.onward)) == 548
