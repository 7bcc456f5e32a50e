import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support.schedules import plain_arrivals, retiming_kernels, schedule_from, schedules

from cpesp.evaluate.gtfs.journeys import mean_journeys
from cpesp.evaluate.gtfs.operator_rules import daily_counts, faults
from cpesp.model.gtfs.guarantees import guarantees_of
from cpesp.model.plan.hours import Hours
from cpesp.problems.retime import flows
from cpesp.problems.retime.annealer import Annealer
from cpesp.problems.retime.bans import Bans, standing_bans
from cpesp.problems.retime.boards import NEVER, DayRides
from cpesp.problems.retime.cost_tables import CostTables
from cpesp.problems.retime.day_kinds import day_kinds
from cpesp.problems.retime.flows import SPRING, Terms
from cpesp.problems.retime.router import Router
from cpesp.problems.retime.stretches import cut_into_stretches
from cpesp.problems.retime.turnarounds import Turnarounds
from cpesp.problems.retime.wishes import Batch
from cpesp.runtime.lanes import ROW

pytestmark = retiming_kernels
ONE_KIND = np.ones(1)


def stretches_of(schedule, limit):
    limits = np.full(len(schedule.feed.trips), limit)
    return cut_into_stretches(schedule, day_kinds(schedule, 0, np.ones(len(schedule.route), bool)), limits)


def terms_of(slope, rows):
    first, second, difference, cost = np.array(rows, float).reshape(-1, 4).T
    ends = (each.astype(np.int32) for each in (first, second, difference))
    return Terms(np.array(slope, float), *ends, cost.astype(np.float32), np.array([len(rows)]))


def plain_cost(terms, minutes):
    """Springs are at rest with no shifts."""
    rows = zip(*(each[: terms.filled[0]] for each in terms[1:5]))
    apart = ((minutes[second] - minutes[first], difference, cost) for first, second, difference, cost in rows)
    return terms.slope @ minutes + sum(c * d**2 / 2 if at == SPRING else c * (d >= at) for d, at, c in apart)


@settings(max_examples=30)
@given(schedules(), st.integers(0, 99))
def test_labels_are_those_of_a_plain_search(schedule, seed):
    """Up to the rebate for waiting at a change."""
    stretches = stretches_of(schedule, 5)
    minutes = np.random.default_rng(seed).integers(stretches.earliest, stretches.latest + 1)
    minutes = np.where(stretches.partner < np.arange(len(minutes)), minutes[stretches.partner], minutes)
    day, places = DayRides(schedule, stretches, 0), np.arange(len(schedule.places))
    router = Router([day], len(minutes), seed)
    rides, _ = router.label(day, minutes, places)
    boards = day.boards(rides, day.walks)
    for destination, place in itertools.product(places, places):
        entries = slice(boards.first[place], boards.first[place + 1])
        found = router.labels.on_ride[boards.ride[entries], destination].min()
        plain = plain_arrivals(schedule, 0, stretches.shifts(minutes), destination)(place, 0)
        assert (
            found > NEVER / 2
            if plain == np.inf
            else -0.5 < plain - found <= 0.5 + flows.REBATE * (plain - 28_000)
        )


@settings(max_examples=30)
@given(st.integers(0, 29), st.integers(-5, 5), st.integers(-5, 5))
def test_the_terms_give_the_true_cost_where_riders_have_one_way(phase, feeder, onward):
    lines = (("in", 0, {"A": 0, "H": 10}), ("on", phase, {"H": 0, "B": 5}))
    schedule = schedule_from(
        [(r, first + at, calls) for r, first, calls in lines for at in range(420, 720, 30)]
    )
    stretches, window = stretches_of(schedule, 5), Hours(480, 600)
    minutes = np.array([0, feeder, onward])[stretches.route + 1]
    day, origin, goal = DayRides(schedule, stretches, 0), *map(schedule.places.names.index, "AB")
    people = np.zeros((3, ROW), np.float32)
    people[origin, 0] = 1
    wishes = np.clip(np.arange(1441) - window.start, 0, 120) / 120
    terms = Router([day], len(minutes), 0).terms(day, 0 * minutes, Batch(np.array([goal]), people, wishes))
    terms.cost[terms.difference == SPRING] = 0
    before, after = (
        mean_journeys(schedule, 0, shifts, np.array([goal]), [window])[0, origin, 0] / 60
        for shifts in (None, stretches.shifts(minutes))
    )
    rebated = pytest.approx(after - before, abs=30 * (1 - (1 - flows.REBATE) * flows.LOSS_SHARE) + 0.01)
    assert plain_cost(terms, minutes) - plain_cost(terms, 0 * minutes) == rebated


PAIRS = list(itertools.permutations(range(5), 2))
TERM = st.tuples(st.sampled_from(PAIRS), st.sampled_from([*range(-3, 5), SPRING]), st.integers(-9, 9))


@settings(max_examples=40)
@given(
    st.lists(TERM, min_size=3, max_size=14),
    st.lists(st.tuples(st.sampled_from(PAIRS), st.integers(1, 4)), max_size=3),
    st.data(),
)
def test_annealing_finds_the_least_cost_that_the_bans_allow(rows, banned, data):
    schedule = schedule_from([(route, 480, {"A": 0, route: 5}) for route in "1234"])
    slope = data.draw(st.lists(st.integers(-2, 2), min_size=5, max_size=5))
    terms = terms_of(slope, [(*pair, at, abs(cost) / 4 if at == SPRING else cost) for pair, at, cost in rows])
    assume(terms.cost.any())
    costs, annealer = CostTables(1, 5, 4), Annealer(schedule, stretches_of(schedule, 2), 0)
    costs.add(0, terms, annealer.minutes, 2)
    bans = np.array([(*pair, apart, apart) for pair, apart in banned], np.int64).reshape(-1, 4)
    annealer.obey(Bans(*bans.T))
    seen = []
    for temperature in [*np.geomspace(100, 1, 6)] * 10:
        annealer.sweep(costs, ONE_KIND, temperature, 4000)
        seen.append(annealer.minutes.copy())
    allowed = [
        minutes
        for minutes in ((0, *rest) for rest in itertools.product(range(-2, 3), repeat=4))
        if all(minutes[second] - minutes[first] != apart for (first, second), apart in banned)
    ]
    assert {tuple(each) for each in seen} <= set(allowed)
    assert min(plain_cost(terms, each) for each in seen) == min(
        plain_cost(terms, np.array(each)) for each in allowed
    )


def test_tables_grow_and_keep_a_fading_mean():
    pairs = list(itertools.combinations(range(100), 2))
    costs, minutes = CostTables(1, 100, 2), np.zeros(100, np.int64)
    for cost in [1] * 20 + [5, 3]:
        costs.add(0, terms_of(np.zeros(100), [(*pair, 1, cost) for pair in pairs]), minutes, 2)
    steps = costs.tables.steps[: costs.tables.filled[0]] * costs.scales(ONE_KIND)
    assert steps == pytest.approx(np.tile([0, 0, (3 + (5 + 1) / 2) / 2, 0], (len(pairs), 1)))


@settings(max_examples=60)
@given(schedules(), st.integers(0, 99))
def test_whatever_the_bans_allow_costs_the_operator_nothing(schedule, seed):
    stretches, guarantees = stretches_of(schedule, 6), guarantees_of(schedule)
    count, limits = len(stretches.route), np.full(len(schedule.feed.trips), 360)
    costs, annealer = CostTables(3, count, 12), Annealer(schedule, stretches, seed)
    costs.add(
        0, terms_of(np.zeros(count), [(0, each, 1, 1) for each in range(1, count)]), annealer.minutes, 2
    )
    standing, turnarounds = standing_bans(schedule, stretches, guarantees), Turnarounds(schedule, stretches)
    today = daily_counts(schedule, None)
    for _ in range(4):
        annealer.obey(standing, turnarounds.bans(annealer.minutes))
        annealer.sweep(costs, np.ones(3), 1e4, 3000)
        shifts = stretches.shifts(annealer.minutes)
        found = faults(schedule, shifts, limits, guarantees, today, daily_counts(schedule, shifts))
        assert [fault for fault in found if "rhythms" not in fault] == []
    assume(annealer.minutes.any())
