import json
import random
from itertools import product

import pytest
from attrs import evolve
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.networks import ample
from support.rails import paths_collide, rail_plans, random_times

import cpesp
from cpesp.generators.railway import RailShape, rail_plan
from cpesp.model.instance import assuming
from cpesp.problems.adjust.jobs import cpsat
from cpesp.problems.adjust.lagrangian import adjust
from cpesp.problems.adjust.time_space import ProfitStructure, WishedTimetable
from cpesp.problems.passengers import jobs as passenger_jobs
from cpesp.problems.passengers.formulation import PassengerFormulation
from cpesp.runtime.budget import Budget

pytestmark = [pytest.mark.xdist_group("compiled"), pytest.mark.usefixtures("inline_workers")]
STRUCTURES = st.builds(
    ProfitStructure,
    shift_penalty=st.sampled_from([0, 15, 900]),
    stretch_penalty=st.sampled_from([0, 10]),
    max_shift=st.integers(0, 4),
    max_stretch=st.integers(0, 2),
    station_penalties=st.sampled_from([{}, {"B": 30}]),
)


def exactly(space, structure):
    return cpsat(space, structure, None, Budget(100, counts_work=True), 0, 1)


def uneven(plan):
    return evolve(plan, lines=tuple(evolve(line, even=False) for line in plan.lines), dwell=(0, 3))


@settings(max_examples=40)
@given(rail_plans(periods=(8, 12), lines=(1, 2), frequencies=((1, 1),)), STRUCTURES, st.integers(0, 999))
def test_the_exact_model_matches_brute_force(plan, structure, seed):
    plan, structure = (
        uneven(plan),
        evolve(structure, max_shift=structure.max_shift % 2, max_stretch=structure.max_stretch % 2),
    )
    wish = WishedTimetable(plan, random_times(plan, random.Random(seed)))
    options = []
    for trip in wish.trips:
        shifts, stretches = (
            range(-structure.max_shift, structure.max_shift + 1),
            range(structure.max_stretch + 1),
        )
        stops = len(trip.legs) > 1 and not trip.line.skip
        paths = [
            (shift, shift + more)[: len(trip.legs)]
            for shift in shifts
            for more in (stretches if stops else [0])
        ]
        options.append([(None,) * len(trip.legs), *paths])
    best = 0
    for paths in product(*options):
        delays = [delay for path in paths for delay in path]
        if (profit := wish.space.profit(structure, delays)) > best:
            valid = not cpesp.check(
                assuming(plan, allow_cancellations=True, adaption_weight=1), wish.timetable(delays)
            ).violations
            best = profit if valid else best
    assert exactly(wish.space, structure)[1:] == (best, best)


@settings(max_examples=60)
@given(rail_plans(periods=(12, 20), lines=(2, 3), spread=3), STRUCTURES, st.integers(0, 999))
def test_the_heuristic_is_conflict_free_and_its_bound_is_valid(plan, structure, seed):
    plan = evolve(plan, dwell=(0, 3), demand=())
    wish = WishedTimetable(plan, random_times(plan, random.Random(seed)))
    found, best = adjust(wish.space, structure, ample(), seed), exactly(wish.space, structure)
    assume(best.profit == best.bound)
    assert found.profit == wish.space.profit(structure, found.delays) <= best.profit <= found.bound
    assert not paths_collide(plan, wish.timetable(found.delays))
    assert not cpesp.check(assuming(plan, allow_cancellations=True), wish.timetable(found.delays)).violations


@pytest.mark.parametrize("seed", range(4))
def test_the_heuristic_is_close_on_generated_networks(seed):
    plan = rail_plan(RailShape(lines=3, stations=10, stops_per_line=7), seed)
    space, structure = (
        WishedTimetable(plan, random_times(plan, random.Random(seed))).space,
        ProfitStructure(max_shift=10),
    )
    found, best = adjust(space, structure, ample(), seed), exactly(space, structure)
    assert (
        0.99 * best.profit
        <= found.profit
        <= best.profit
        <= found.bound
        < space.profit(structure, [0] * len(space.steps))
    )


def test_from_the_ideal_to_the_report(cli, tmp_path):
    ideal, final, plan = tmp_path / "ideal.csv", tmp_path / "final.csv", "example:valley"
    options = (
        "--method",
        "lagrangian",
        "--work-limit",
        1,
        "--workers",
        1,
        "--json",
        "--out",
        final,
        "--ideal-out",
        ideal,
    )
    table = json.loads(cli("solve", plan, *options)[1])["against_ideal"]
    assert table["lower_bound"] <= table["ideal"] == 100 < table["after_feedback"] <= table["best_lagrangian"]
    conflicts = json.loads(cli("check", plan, ideal, "--json")[1])["violated"]
    assert conflicts and all(conflict["by"] > 0 for conflict in conflicts)
    assert cli("check", plan, ideal, "--ideal")[0] == cli("check", plan, final)[0] == 0
    assert cli("report", plan, final, "--before", ideal, "--out", tmp_path / "r.html")[0] == 0
    assert 'class="conflict"' in (tmp_path / "r.html").read_text()
    adjusted = json.loads(
        cli("adjust", plan, ideal, "--max-shift", 0, "--max-stretch", 0, "--out", final, "--json")[1]
    )
    assert adjusted["status"] == "optimal" and all(change["cancelled"] for change in adjusted["changes"])
    assert (cli("check", plan, final)[0], cli("check", plan, final, "--allow-cancellations")[0]) == (1, 0)


def test_relax_and_fix_improves_on_its_start_in_the_exact_steps_and_feeds_the_heuristic(cli):
    formulation = PassengerFormulation(
        cpesp.read("example:two-lines").without_tracks().at_highest_frequencies(), "perceived-time"
    )
    start = formulation.solution(cpesp.solve(formulation.instance, "feasible", workers=1).timetable)
    found = passenger_jobs.cpsat_from(formulation.contracted, start, Budget(3, True), 0, False, None, 1)
    assert formulation.price(found.times) < formulation.price(start)
    options = "--method", "relax-and-fix", "--work-limit", 1, "--workers", 1, "--json"
    table = json.loads(cli("solve", "example:valley", *options)[1])["against_ideal"]
    assert table["lower_bound"] <= 100 and table["after_feedback"] < 105
