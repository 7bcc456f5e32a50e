import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.schedules import plain_arrivals, random_shifts, retiming_kernels, schedule_from, schedules

from cpesp.evaluate.gtfs.connections import changed_connections
from cpesp.evaluate.gtfs.journeys import mean_journeys
from cpesp.evaluate.gtfs.riders import sample_in_proportion
from cpesp.model.gtfs.schedule import Shifts
from cpesp.model.plan.hours import Hours

pytestmark = retiming_kernels


@settings(max_examples=30)
@given(schedules(), st.integers(0, 99))
def test_mean_journeys_are_those_of_a_plain_search(schedule, seed):
    shifts, windows = random_shifts(schedule, seed), (Hours(485, 497), Hours(470, 505))
    places = np.arange(len(schedule.places))
    found = mean_journeys(schedule, 0, shifts, places, windows)
    for destination in places:
        arrival = plain_arrivals(schedule, 0, shifts, destination)
        for means, window in zip(found, windows):
            wishes = range(60 * window.start + 30, 60 * window.end, 60)
            plain = [np.mean([min(arrival(p, wish) - wish, 10_800) for wish in wishes]) for p in places]
            assert means[:, destination] == pytest.approx(plain, abs=0.01)


@given(st.lists(st.sampled_from([0.0, 0.5, 1.0, 3.0, 40.0]), min_size=1, max_size=9), st.integers(1, 6))
def test_a_sample_gives_each_item_its_weight_on_average(sizes, count):
    weights = np.zeros(len(sizes))
    for offset in (np.arange(500) + 0.5) / 500:
        chosen, weight = sample_in_proportion(np.array(sizes), count, offset)
        assert len(chosen) == min(count, np.count_nonzero(sizes))
        weights[chosen] += weight / 500
    assert weights * sizes == pytest.approx(sizes, abs=0.002 * sum(sizes) + 1e-9)


def test_a_connection_is_made_and_another_broken():
    lines = [
        ("in", 480, {"A": 0, "H": 10}),
        ("missed", 491, {"H": 0, "B": 5}),
        ("met", 493, {"H": 0, "C": 5}),
    ]
    schedule = schedule_from(
        [(route, start + later, calls) for route, start, calls in lines for later in (0, 30)]
    )
    seconds = np.repeat([0, 120, -120], 4)
    found = changed_connections(schedule, 0, Hours(480, 500), Shifts(seconds, seconds))
    onward = [schedule.feed.trips[each].route.id for each in found.to_departure]
    assert dict(zip(onward, zip(found.made, found.broken, found.wait_before, found.wait_after))) == {
        "missed": (1, 0, 29, 1),
        "met": (0, 1, 1, 29),
    }
