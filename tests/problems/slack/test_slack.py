import pytest
from attrs import evolve
from hypothesis import given, settings
from support.networks import all_timetables, networks
from support.shared import DATA, needs_shared, referee

import cpesp
from cpesp.generators.transit import Shape, transit_network

pytestmark = pytest.mark.xdist_group("compiled")


@settings(max_examples=60)
@given(networks(5, 10))
def test_solve_agrees_with_brute_force(network):
    valid, result = all_timetables(network), cpesp.solve(network, "slack", workers=1)
    assert result.status == ("optimal" if valid else "infeasible")
    assert result.objective == result.bound == min(valid.values(), default=None)


@pytest.mark.parametrize(("engine", "workers"), [("auto", 1), ("sat", 1), ("sat", 2), ("cpsat", 2)])
def test_engines_agree_on_a_network_of_several_parts(engine, workers):
    piece = transit_network(Shape(lines=2, stops_per_line=4, period=12, headway=1), seed=4)
    copies = range(0, 3000, 1000)
    network = cpesp.EventNetwork(
        [evolve(event, id=event.id + by) for by in copies for event in piece.events],
        [
            evolve(a, id=a.id + by, tail=a.tail + by, head=a.head + by)
            for by in copies
            for a in piece.activities
        ],
    )
    result = cpesp.solve(network, engine=engine, workers=workers)
    assert (result.status, result.objective) == ("optimal", 3 * cpesp.solve(piece).objective)


def test_a_work_limit_repeats_and_the_seed_matters():
    network = transit_network(Shape(lines=30, headway=3, frequent_share=0.3), seed=2)
    first, again, other = (cpesp.solve(network, work_limit=0.6, workers=2, seed=seed) for seed in (5, 5, 6))
    assert first.timetable == again.timetable != other.timetable
    assert (
        first.objective
        < cpesp.check(network, cpesp.solve(network, "feasible").timetable).metrics["slack"] / 2
    )


def test_a_start_is_never_made_worse_and_a_broken_one_is_set_aside(caplog):
    network = cpesp.read("example:regional")
    good = cpesp.solve(network, work_limit=0.5, workers=1)
    assert cpesp.solve(network, work_limit=0.03, workers=1, start=good.timetable).objective <= good.objective
    result = cpesp.solve(network, "feasible", start=dict.fromkeys(good.timetable, 0))
    assert not cpesp.check(network, result.timetable).violations
    assert "start timetable is not used" in caplog.text


def test_a_period_of_an_hour_in_seconds_is_optimised():
    minutes = transit_network(Shape(lines=12), seed=3)
    network = cpesp.EventNetwork(
        [evolve(event, period=3600) for event in minutes.events],
        [
            evolve(a, lower=60 * a.lower - a.id % 7, upper=60 * a.upper + 59 * (a.kind == "change"))
            for a in minutes.activities
        ],
    )
    reference = cpesp.solve(minutes, work_limit=0.5, workers=1).objective
    assert cpesp.solve(network, work_limit=1.5, workers=1).objective < 1.25 * 60 * reference


@needs_shared
@pytest.mark.parametrize(("name", "optimum"), [("lintim/toy", 1030), ("multiperiod/toy_2", 252)])
@pytest.mark.parametrize("engine", ["auto", "sat", "cpsat"])
def test_known_optima_are_proved(name, optimum, engine):
    result = cpesp.solve(cpesp.read(DATA / name), engine=engine)
    assert (result.status, result.objective) == ("optimal", optimum)


@needs_shared
@pytest.mark.parametrize("name", ["pesplib/BL1.txt", "multiperiod/Erding_NDP_S020"])
def test_the_referee_agrees(name, tmp_path):
    network = cpesp.read(DATA / name)
    result = cpesp.solve(network, work_limit=0.5)
    cpesp.write_timetable(tmp_path / "out", network, result.timetable)
    assert referee(DATA / name, tmp_path / "out") == {"violations": 0, "slack": result.objective}
