import random
from itertools import pairwise

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st
from support.fleets import fewest_vehicles
from support.rails import rail_plans, random_times

from cpesp.problems.integrated.line_shifts import empty_shifting
from cpesp.problems.passengers.annealer import PassengerAnnealer
from cpesp.problems.passengers.costs import PassengerCosts
from cpesp.problems.passengers.formulation import PassengerFormulation
from cpesp.problems.passengers.line_shifts import add_passenger_times, settled_lengths
from cpesp.problems.vehicles.costs import VehicleCosts
from cpesp.problems.vehicles.line_shifts import add_idle_times
from cpesp.problems.vehicles.solve import FleetFormulation

pytestmark = pytest.mark.xdist_group("compiled")
OBJECTIVES = st.sampled_from(["travel-time", "perceived-time"])
PLANS = rail_plans(periods=(6, 8, 70), tracks=False)


def staged(plan, objective, seed):
    """Each trip is a block, and some of them move."""
    plan = evolve(plan, lines=tuple(evolve(line, even=False) for line in plan.lines))
    formulation, chance = (
        (FleetFormulation if objective == "vehicles" else PassengerFormulation)(plan, objective),
        random.Random(seed),
    )
    contracted = formulation.contracted
    block_of = np.zeros(contracted.size, np.int32)
    for block, trip in enumerate(plan.trips):
        block_of[[contracted.place(event.id)[0] for event in trip.events]] = block
    shift = empty_shifting(contracted.size, plan.period)
    shift.moved[:] = np.array([chance.random() < 0.4 for _ in plan.trips])[block_of]
    return formulation, np.array(formulation.solution(random_times(plan, chance)), np.int32), block_of, shift


@settings(max_examples=60)
@given(PLANS, OBJECTIVES, st.integers(0, 999))
def test_a_pool_prices_the_present_exactly_and_no_shift_too_low(plan, objective, seed):
    formulation, times, block_of, shift = staged(plan, objective, seed)
    riders = PassengerCosts(formulation.contracted, [True] * len(times), block_of, 1000, 200)
    people = float(riders.net.demand.sum()) / float(sum(each.customers for each in plan.demand))

    def truth(solution):
        return float(formulation.value(formulation.price(solution.tolist()))) * people

    tolerance = 0.05 * float(riders.net.demand.sum())
    assert riders.total(times) == pytest.approx(truth(times), abs=tolerance)
    riders.draw(times, np.random.default_rng(seed))
    touched = np.bitwise_or.reduce(riders.concerns)
    add_passenger_times(
        riders.net, riders.pool, settled_lengths(riders.net, riders.pool, times), touched, times, shift
    )
    for step in range(0, plan.period, 1 + plan.period // 12):
        change = truth((times + step * shift.moved) % plan.period) - truth(times)
        assert shift.costs[step] - shift.costs[0] >= change - tolerance
        if len(plan.lines) == 1 and objective == "travel-time":
            assert shift.costs[step] - shift.costs[0] == pytest.approx(change, abs=tolerance)


def test_shifts_are_priced_exactly_where_the_pool_has_every_route():
    import cpesp

    formulation, times, block_of, shift = staged(
        evolve(
            cpesp.read("example:two-lines").without_tracks(),
            lines=(evolve(cpesp.read("example:two-lines").lines[0], frequency=(3, 3)),),
        ),
        "perceived-time",
        3,
    )
    riders = PassengerCosts(formulation.contracted, [True] * len(times), block_of, 1000, 5)
    riders.draw(times, np.random.default_rng(0))
    touched = np.bitwise_or.reduce(riders.concerns)
    add_passenger_times(
        riders.net, riders.pool, settled_lengths(riders.net, riders.pool, times), touched, times, shift
    )
    truths = np.array([riders.total((times + step * shift.moved) % 60) for step in range(60)])
    assert np.ptp(truths) > 100
    assert shift.costs[:60] - shift.costs[0] == pytest.approx(truths - truths[0], abs=0.5)


@settings(max_examples=60)
@given(PLANS, st.sampled_from(["fixed", "combined", "flexible"]), st.integers(0, 999))
def test_vehicles_are_counted_exactly_under_every_shift(plan, regime, seed):
    plan = evolve(plan, assumptions=evolve(plan.assumptions, circulation=regime))
    formulation, times, _, shift = staged(plan, "vehicles", seed)
    vehicles = VehicleCosts(formulation.contracted, [True] * len(times))
    vehicles.pair_lines(times, np.random.default_rng(seed))
    assert vehicles.size(times) == fewest_vehicles(plan, formulation.timetable(times.tolist()), regime)
    add_idle_times(vehicles.turns, times, shift, 1.0, np.inf)
    for step in range(plan.period):
        more = vehicles.size((times + step * shift.moved) % plan.period) - vehicles.size(times)
        assert shift.costs[step] - shift.costs[0] == more * plan.period


@settings(max_examples=40)
@given(rail_plans(periods=(12, 70), frequencies=((1, 1), (2, 2))), st.integers(0, 999))
def test_a_terminal_may_lack_a_vehicle_at_a_price_under_every_shift(plan, seed):
    formulation, times, _, shift = staged(plan, "vehicles", seed)
    turns, period = VehicleCosts(formulation.contracted, [True] * len(times)).turns, plan.period

    def price(times, first, end):
        changes = np.zeros(period)
        for places, sign in ((turns.ends[first:end], 1), (turns.starts[first:end], -1)):
            np.add.at(changes, (times[places[:, 0]] + places[:, 1]) % period, sign)
        stock = changes.cumsum() - changes.cumsum().min()
        return stock.sum() + min(3 * (stock == 0).sum() - period, 0)

    add_idle_times(turns, times, shift, 1.0, 3.0)
    shifted = ((times + step * shift.moved) % period for step in range(period))
    truths = np.array([sum(price(each, *span) for span in pairwise(turns.first)) for each in shifted])
    assert (shift.costs[:period] - shift.costs[0]).tolist() == (truths - truths[0]).tolist()


@settings(max_examples=40)
@given(rail_plans(periods=(12, 70), frequencies=((1, 1), (2, 2), (0, 2))), OBJECTIVES, st.integers(0, 999))
def test_the_annealer_keeps_only_valid_times_at_their_true_cost(plan, objective, seed):
    formulation = PassengerFormulation(
        evolve(plan, lines=tuple(evolve(line, even=False) for line in plan.lines)), objective
    )
    solution = formulation.solution(random_times(plan, random.Random(seed)))
    contracted = formulation.contracted
    for each in contracted.restrictions:  # the annealer starts from times that keep the narrow ones
        broken = contracted.slack(each.link, solution) > each.width
        if each.link.tail == each.link.head or (broken and contracted.is_window(each)):
            return
    annealer = PassengerAnnealer(formulation.contracted, solution, seed, heavy_pairs=3)
    annealer.cool(0.1, 0.001, 1e6)
    if annealer.best_cost < np.inf:
        cost = formulation.price([*annealer.best_times.tolist(), *annealer.flags])
        pricing = formulation.contracted.riders.pricing
        assert annealer.best_cost == pytest.approx(float(pricing.time(cost)), rel=0.01)
